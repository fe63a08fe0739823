// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include "link/cleanup/clean_stream.h"
#include <gnuradio/ici/kernel/stream_cleaner.h>

namespace gr::ici::kernel {

static_assert(stream_cleaner::max_hold_len == clean_stream::history_len);

stream_cleaner::stream_cleaner(const cleanup_config& config, int hold_len)
    : d_stream(std::make_unique<clean_stream>(config, 0)),
      d_hold_len(require_range("hold_len", hold_len, 0, max_hold_len))
{
}

stream_cleaner::~stream_cleaner() = default;

void stream_cleaner::process(const sample* in, int64_t n, sample_window& out)
{
    const denormals_as_zero guard;
    for (int64_t done = 0; done < n;) {
        d_stream->discard(d_n_released, d_n_released);
        done += d_stream->push(in + done, n - done);
        release_up_to(d_stream->prompt().end() - d_hold_len, out);
        d_stream->learn(d_n_released);
    }
    release_up_to(d_stream->prompt().end() - d_hold_len, out);
}

void stream_cleaner::release_up_to(int64_t end, sample_window& out)
{
    const int64_t n = std::min(end, d_stream->filtered().end()) - d_n_released;
    if (n <= 0)
        return;
    out.append(d_stream->filtered().at(d_n_released), n);
    d_n_released += n;
}

void stream_cleaner::catch_up(sample_window& out)
{
    const denormals_as_zero guard;
    d_stream->catch_up();
    release_up_to(d_stream->prompt().end(), out);
}

void stream_cleaner::flush(sample_window& out)
{
    catch_up(out);
    d_stream->restart(d_n_released);
}

interference stream_cleaner::found() const { return d_stream->found(); }

} // namespace gr::ici::kernel
