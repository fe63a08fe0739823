// SPDX-License-Identifier: GPL-3.0-or-later

#include "idle_pacer.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <boost/thread/thread.hpp>

#include <algorithm>
#include <thread>

namespace gr::ici {

namespace {

// Long enough to outlast a busy scheduler's pauses, and too short for a person to notice.
constexpr double queued_s = 0.02;
// Items, before the rate is known, and at the least. A reader may need a whole vector to move.
constexpr double first_allowance = 2048;
constexpr double least_allowance = 256;
// A reader that has taken nothing for this long may be waiting for more.
constexpr double longest_stall_s = 0.25;

} // namespace

void idle_pacer::restart()
{
    d_allowance = first_allowance;
    d_measured_at = clock::now();
    d_n_read_then = 0;
}

// The scheduler does not wake a source when its output is read, so this polls.
int idle_pacer::await_room(gr::block& source, int n_written, const std::function<bool()>& has_news)
{
    for (;;) {
        const int n_idle = room(source, n_written);
        if (n_idle > 0 || n_written > 0)
            return n_idle;
        if (has_news())
            return 1; // an item gets it called again at once
        std::this_thread::sleep_for(std::chrono::microseconds(500));
        boost::this_thread::interruption_point(); // for stop()
    }
}

int idle_pacer::room(gr::block& source, int n_written)
{
    const auto buffer = source.detail()->output(0);
    const int n_queued = [&] {
        const gr::thread::scoped_lock guard(*buffer->mutex());
        return static_cast<int>(buffer->bufsize()) - 1 - buffer->space_available();
    }();
    const uint64_t n_read =
        source.nitems_written(0) - std::min<uint64_t>(n_queued, source.nitems_written(0));
    const auto n_new = static_cast<double>(n_read - std::min(n_read, d_n_read_then));
    const double elapsed_s = std::chrono::duration<double>(clock::now() - d_measured_at).count();
    const auto most = static_cast<double>(buffer->bufsize());

    // Over two fillings at least, since a reader may take all at once.
    const bool is_measured = n_new >= 2 * d_allowance;
    if (is_measured || elapsed_s > longest_stall_s) {
        const double wanted = n_new > 0 ? n_new / elapsed_s * queued_s : 4 * d_allowance;
        d_allowance = std::clamp(wanted, std::min(least_allowance, most), most);
        d_measured_at = clock::now();
        d_n_read_then = n_read;
    }
    return std::max(0, static_cast<int>(d_allowance) - n_queued - n_written);
}

} // namespace gr::ici
