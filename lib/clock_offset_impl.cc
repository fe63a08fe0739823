// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"
#include <gnuradio/ici/clock_offset.h>
#include <gnuradio/ici/kernel/clock_resampler.h>

namespace gr::ici {

class clock_offset_impl : public clock_offset, public buffered_block
{
public:
    explicit clock_offset_impl(double ppm)
        : block("clock_offset", one_port(), one_port()), buffered_block(1, 1), d_resampler(ppm)
    {
    }

private:
    void take(const void* in, int n) override
    {
        d_resampler.push(static_cast<const sample*>(in), n);
        drain();
    }

    void take_tags(const std::vector<tag_t>& tags) override
    {
        // Blocks downstream must find the burst's end, though it has gained or lost samples.
        const int64_t input = input_position();
        for (const tag_t& tag : tags) {
            const int64_t output = burst_watch::marks_last_item(tag)
                                       ? output_position(input + 1) - 1
                                       : output_position(input);
            queue_tags(output, { tag },
                       [&](int64_t len) { return output_position(input + len) - output; });
        }
    }

    void end_burst() override
    {
        const int n = d_resampler.n_held();
        d_resampler.read_held(queue<sample>(n), n);
    }

    void finish() override
    {
        d_resampler.end_stream();
        drain();
        d_resampler.reset();
        d_input_origin = input_position();
        d_output_origin = queued_position();
    }

    int64_t output_position(int64_t input) const
    {
        return d_output_origin + d_resampler.output_position(input - d_input_origin);
    }

    void drain()
    {
        const int n = d_resampler.ready();
        d_resampler.read(queue<sample>(n), n);
    }

    kernel::clock_resampler d_resampler;
    int64_t d_input_origin = 0; // of the present stream
    int64_t d_output_origin = 0;
};

clock_offset::sptr clock_offset::make(double ppm)
{
    return gnuradio::make_block_sptr<clock_offset_impl>(ppm);
}

} // namespace gr::ici
