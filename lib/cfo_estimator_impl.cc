// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"
#include "keys.h"
#include <gnuradio/ici/cfo_estimator.h>

#include <atomic>

namespace gr::ici {

class cfo_estimator_impl : public cfo_estimator, public buffered_block
{
public:
    explicit cfo_estimator_impl(const kernel::estimator_config& config)
        : block("cfo_estimator", one_port(),
                io_signature::makev(1, 3, { sizeof(sample), sizeof(float), sizeof(float) })),
          buffered_block(1, 1, { "cfo" }), d_estimator(config), d_pattern_len(pattern_len(config))
    {
    }

    double cfo() const override { return d_cfo; }

private:
    //! The samples after which the symbols' starts repeat.
    static int64_t pattern_len(const kernel::estimator_config& config)
    {
        int64_t len = 0;
        for (const int cp_len : config.cp_len)
            len += int64_t{ config.fft_len } + cp_len + config.gap_len;
        return len;
    }

    void take(const void* in, int n) override
    {
        const auto* samples = static_cast<const sample*>(in);
        kernel::copy_items(samples, n, queue<sample>(n));
        d_estimator.push(samples, n);
        while (const auto found = d_estimator.next())
            publish(*found);
        trace_up_to(d_estimator.settled());
        hold_from(d_estimator.settled());
    }

    void take_tags(const std::vector<tag_t>& tags) override
    {
        queue_tags(input_position(), tags);
        if (find_tag(tags, keys::frame_tag) == nullptr)
            return;
        const tag_t* coarse = find_tag(tags, keys::cfo_tag);
        d_estimator.start_frame(coarse == nullptr ? 0 : number_in(coarse->value).value_or(0));
    }

    // The open segment goes on in the next burst, or bursts shorter than it would give nothing.
    void end_burst() override { trace_up_to(input_position()); }

    void finish() override
    {
        d_estimator.end_stream();
        trace_up_to(input_position());
    }

    void publish(const kernel::cfo_estimate& found)
    {
        auto message = pmt::make_dict();
        put(message, keys::start, pmt::from_long(found.start));
        put(message, keys::variance, pmt::from_double(found.variance));
        put(message, keys::cfo, pmt::from_double(found.cfo));
        queue_tag(found.start, keys::cfo_tag, pmt::from_double(found.cfo));
        if (found.timing) {
            put(message, d_timing_key, pmt::from_long(*found.timing));
            queue_timing_tag(found.start, *found.timing);
        }
        if (found.coherence)
            put(message, d_coherence_key, pmt::from_double(*found.coherence));
        queue_message(message);

        trace_up_to(found.segment_start);
        queue_trace(d_estimator.trace(), found.segment_start);
        d_traced = { static_cast<float>(found.cfo), static_cast<float>(found.variance) };
        d_cfo = found.cfo;
    }

    //! The value counts from the tag, which comes late if a burst ended within the segment.
    void queue_timing_tag(int64_t start, int64_t timing)
    {
        if (const int64_t delay = first_taggable() - start; delay > 0)
            timing = kernel::wrap_index(timing - delay, static_cast<int>(d_pattern_len));
        queue_tag(start, keys::timing_tag, pmt::from_long(timing));
    }

    //! The end of a burst may have let the trace's first samples out already.
    void queue_trace(const kernel::ekf_trace& trace, int64_t start)
    {
        const int64_t n =
            std::max<int64_t>(0, start + static_cast<int64_t>(trace.cfo.size()) - d_n_traced);
        for (int port = 1; is_connected(port); port++)
            std::copy_n((port == 1 ? trace.cfo : trace.variance).end() - n, n,
                        queue<float>(n, port));
        d_n_traced += n;
    }

    //! The optional outputs hold their last values.
    void trace_up_to(int64_t position)
    {
        const int64_t n = std::max<int64_t>(0, position - d_n_traced);
        for (int port = 1; is_connected(port); port++)
            std::fill_n(queue<float>(n, port), n, d_traced[port - 1]);
        d_n_traced += n;
    }

    const pmt::pmt_t d_timing_key = pmt::intern("timing");
    const pmt::pmt_t d_coherence_key = pmt::intern("coherence");
    kernel::stream_estimator d_estimator;
    const int64_t d_pattern_len;
    std::atomic<double> d_cfo = 0;
    std::array<float, 2> d_traced{}; // estimate and variance
    int64_t d_n_traced = 0;
};

cfo_estimator::sptr cfo_estimator::make(const kernel::estimator_config& config)
{
    return gnuradio::make_block_sptr<cfo_estimator_impl>(config);
}

} // namespace gr::ici
