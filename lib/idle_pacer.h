// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <chrono>
#include <functional>

namespace gr::ici {

/*!
 * Keeps a source's filler from piling up in its output buffer, ahead of what it may be given
 * next. It measures how fast the buffer is read, and lets 20 ms of that wait there.
 */
class idle_pacer
{
public:
    void restart();

    /*!
     * How many idle items the source may write after `n_written` others of this call. It waits
     * for room if there were none, until `has_news` says that there is something to send.
     */
    int await_room(gr::block& source, int n_written, const std::function<bool()>& has_news);

private:
    int room(gr::block& source, int n_written);

    using clock = std::chrono::steady_clock;

    double d_allowance = 0;
    clock::time_point d_measured_at;
    uint64_t d_n_read_then = 0;
};

} // namespace gr::ici
