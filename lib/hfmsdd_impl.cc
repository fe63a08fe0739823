// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"
#include "keys.h"
#include <gnuradio/ici/hfmsdd.h>

#include <atomic>

namespace gr::ici {

class hfmsdd_impl : public hfmsdd, public buffered_block
{
public:
    explicit hfmsdd_impl(kernel::hfmsdd detector)
        : block("hfmsdd", one_port(detector.n_carriers()),
                one_port<uint8_t>(detector.n_carriers())),
          buffered_block(1, 1, { "offset" }), d_detector(std::move(detector)),
          d_steps(d_detector.window() * d_detector.n_carriers()),
          d_last_symbol(d_detector.n_carriers())
    {
    }

    double offset() const override { return d_offset; }

private:
    void take(const void* in, int n) override
    {
        const auto* carriers = static_cast<const sample*>(in);
        for (int i = 0; i < n; i++, carriers += d_detector.n_carriers())
            emit_steps(d_detector.push(carriers, d_steps.data()));
        std::copy(carriers - d_detector.n_carriers(), carriers, d_last_symbol.begin());
        d_n_outputs += n - (std::exchange(d_awaits_reference, false) ? 1 : 0);
    }

    // A reference symbol gives no output, so its tags move to the next symbol's.
    void take_tags(const std::vector<tag_t>& tags) override
    {
        if (find_tag(tags, keys::frame_tag) != nullptr)
            finish();
        queue_tags(d_n_outputs, tags,
                   [this](int64_t len) { return len - (d_awaits_reference ? 1 : 0); });
    }

    // A short window. As after any other, its last symbol is the next one's reference.
    void end_burst() override
    {
        emit_steps(d_detector.flush(d_steps.data()));
        d_detector.push(d_last_symbol.data(), d_steps.data());
    }

    void finish() override
    {
        emit_steps(d_detector.flush(d_steps.data()));
        d_detector.reset();
        d_awaits_reference = true;
        d_has_published = false;
    }

    void emit_steps(int n_symbols)
    {
        if (n_symbols == 0)
            return;
        std::copy_n(d_steps.data(), n_symbols * d_detector.n_carriers(), queue<uint8_t>(n_symbols));
        if (d_has_published && d_offset == d_detector.offset())
            return;
        d_has_published = true;
        d_offset = d_detector.offset();
        queue_message(pmt::cons(d_offset_key, pmt::from_double(d_offset)));
    }

    const pmt::pmt_t d_offset_key = pmt::intern("offset");
    kernel::hfmsdd d_detector;
    kernel::bytes d_steps;
    kernel::samples d_last_symbol;
    int64_t d_n_outputs = 0; // those in the open window included
    bool d_awaits_reference = true;
    bool d_has_published = false;
    std::atomic<double> d_offset = 0;
};

hfmsdd::sptr hfmsdd::make(int n_carriers, int order, int window, int hypotheses,
                          std::optional<double> step, double smoothing, bool adaptive)
{
    return gnuradio::make_block_sptr<hfmsdd_impl>(
        kernel::hfmsdd(n_carriers, order, window, hypotheses, step, smoothing, adaptive));
}

} // namespace gr::ici
