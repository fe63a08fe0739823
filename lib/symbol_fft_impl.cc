// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"
#include "keys.h"
#include <gnuradio/ici/kernel/symbol_slicer.h>
#include <gnuradio/ici/symbol_fft.h>

namespace gr::ici {

class symbol_fft_impl : public symbol_fft, public buffered_block
{
public:
    explicit symbol_fft_impl(std::unique_ptr<kernel::symbol_slicer> slicer)
        : block("symbol_fft", one_port(), one_port(slicer->n_carriers(), "the number of carriers")),
          buffered_block(1, slicer->symbol_len()), d_slicer(std::move(slicer))
    {
    }

private:
    void take(const void* in, int n) override
    {
        d_slicer->push(static_cast<const sample*>(in), n);
        while (d_slicer->is_ready())
            d_slicer->read(queue<sample>(1));
    }

    void take_tags(const std::vector<tag_t>& tags) override
    {
        if (find_tag(tags, keys::frame_tag) != nullptr)
            d_slicer->start_frame();
        const tag_t* timing = find_tag(tags, keys::timing_tag);
        if (timing != nullptr && pmt::is_integer(timing->value))
            d_slicer->retime(
                static_cast<int>(pmt::to_long(timing->value) % d_slicer->symbol_len()));
        queue_tags(queued_position(), tags);
    }

    void finish() override { d_slicer->start_frame(); }

    const std::unique_ptr<kernel::symbol_slicer> d_slicer;
};

symbol_fft::sptr symbol_fft::make(int fft_len, int cp_len, const std::vector<int>& carriers,
                                  int gap_len)
{
    return gnuradio::make_block_sptr<symbol_fft_impl>(
        std::make_unique<kernel::symbol_slicer>(fft_len, cp_len, gap_len, carriers));
}

} // namespace gr::ici
