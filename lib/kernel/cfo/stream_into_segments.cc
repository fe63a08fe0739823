// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/stream_estimator.h>
#include <gnuradio/ici/kernel/vector_math.h>

namespace gr::ici::kernel {

stream_estimator::stream_estimator(const estimator_config& config)
    : d_config(config), d_method(segment_method::make(config))
{
    require_range("offset", config.offset, 0, 1 << 24);
    const int interval = config.interval.value_or(0);
    require(interval == 0 || interval >= d_method.stride, "interval", interval,
            "0, or at least the segment's " + std::to_string(d_method.stride) + " samples");
    end_stream();
}

void stream_estimator::push(const sample* in, int n)
{
    d_window.discard_before(settled());
    d_window.append(in, n);
}

void stream_estimator::start_frame(double coarse_cfo)
{
    d_waits_for_frame = false;
    d_frame_start = d_window.end();
    d_elapsed = 0;
    d_coarse_cfo = d_config.refine ? coarse_cfo : 0;
}

void stream_estimator::end_stream()
{
    start_frame(0);
    d_waits_for_frame = d_config.interval == 0;
}

int64_t stream_estimator::settled() const
{
    if (d_waits_for_frame)
        return d_window.end();
    return std::min(d_window.end(),
                    d_frame_start + (d_elapsed == 0 ? 0 : d_config.offset + d_elapsed));
}

std::optional<cfo_estimate> stream_estimator::next()
{
    const denormals_as_zero guard;
    while (!d_waits_for_frame) {
        const int64_t segment_start = d_frame_start + d_config.offset + d_elapsed;
        if (segment_start + d_method.span > d_window.end())
            break;
        const sample* y = d_window.at(segment_start);
        if (d_coarse_cfo != 0) {
            const double step_turns = -d_coarse_cfo / d_config.fft_len;
            d_rotated.resize(d_method.span);
            rotate(y, d_rotated.data(), d_method.span, step_turns * static_cast<double>(d_elapsed),
                   step_turns);
            y = d_rotated.data();
        }
        const int64_t start = settled();
        auto found = d_method.estimate(y, d_elapsed, d_trace);
        d_elapsed += d_config.interval.value_or(d_method.stride);
        d_waits_for_frame = d_config.interval == 0;
        if (!found)
            continue;
        found->cfo += d_coarse_cfo;
        for (float& cfo : d_trace.cfo)
            cfo += static_cast<float>(d_coarse_cfo);
        found->start = start;
        found->segment_start = segment_start;
        if (found->timing)
            *found->timing += static_cast<int>(segment_start - start);
        return found;
    }
    return std::nullopt;
}

} // namespace gr::ici::kernel
