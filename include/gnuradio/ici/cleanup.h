// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/interference.h>

namespace gr::ici {

//! Takes tones, narrow bands and impulses out, in front of any receiver of a wide signal.
class cleanup : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<cleanup>;

    /*!
     * A clean stream passes unchanged. DC stays: that is dc_remover's work.
     *
     * \param config    what to take out
     * \param hold_len  samples to hold back, 0 to 16384, so that what it learns cleans them too
     */
    static sptr make(const kernel::cleanup_config& config = {}, int hold_len = 0);

    //! What it is taking out at present, or was when the stream ended.
    virtual kernel::interference found() const = 0;
};

} // namespace gr::ici
