// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::ici {

/*!
 * Tells a block why start() is called, and so whether its stream is unbroken.
 *
 * unlock() empties every buffer of the flowgraph, as stop() and start() do. Blocks that count
 * samples stay in step only if all go on or all begin again, so each looks at all the buffers
 * that it is joined to, and all come to the same answer.
 */
class run_watch
{
public:
    enum class cause : uint8_t { new_run, unlock_with_loss, unlock_without_loss };

    //! For check_topology(): the one call made while all threads rest and the buffers are intact.
    void look_at_buffers(const gr::block& block);

    //! For start(), once each time.
    cause cause_of_start(const gr::block& block);

private:
    std::weak_ptr<block_detail> d_detail; // only a new run makes a new one
    bool d_had_unread_items = false;
};

} // namespace gr::ici
