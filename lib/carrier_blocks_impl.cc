// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"
#include <gnuradio/ici/carrier_picker.h>
#include <gnuradio/ici/carrier_placer.h>

namespace gr::ici {

class carrier_placer_impl : public carrier_placer, public buffered_block
{
public:
    explicit carrier_placer_impl(const kernel::symbol_grid& grid)
        : block("carrier_placer", one_port(), one_port(grid.fft_len())),
          buffered_block(1, grid.n_data()), d_grid(grid)
    {
    }

private:
    void take(const void* in, int n) override
    {
        d_points.append(static_cast<const sample*>(in), n);
        for (; d_points.end() - d_points.begin() >= d_grid.n_data();
             d_points.discard_before(d_points.begin() + d_grid.n_data())) {
            start_frame_if_due();
            d_grid.place(d_points.at(d_points.begin()), queue<sample>(1));
            d_place = (d_place + 1) % d_grid.frame_len();
        }
    }

    void take_tags(const std::vector<tag_t>& tags) override
    {
        start_frame_if_due();
        queue_tags(queued_position(), tags);
    }

    void finish() override
    {
        const kernel::samples zeros((d_grid.n_data() - (d_points.end() - d_points.begin())) %
                                    d_grid.n_data());
        take(zeros.data(), static_cast<int>(zeros.size()));
        d_place = 0;
    }

    void start_frame_if_due()
    {
        for (; d_place < static_cast<int>(d_grid.training().size()); d_place++)
            kernel::copy_items(d_grid.training()[d_place].data(), d_grid.fft_len(),
                               queue<sample>(1));
    }

    const kernel::symbol_grid d_grid;
    kernel::sample_window d_points;
    int d_place = 0; // of the next symbol in its frame
};

class carrier_picker_impl : public carrier_picker, public buffered_block
{
public:
    explicit carrier_picker_impl(const kernel::symbol_grid& grid)
        : block("carrier_picker", one_port(grid.fft_len()), one_port()),
          buffered_block(grid.n_data(), 1), d_grid(grid)
    {
    }

private:
    void take(const void* in, int n) override
    {
        const auto* carriers = static_cast<const sample*>(in);
        for (int i = 0; i < n; i++, carriers += d_grid.fft_len()) {
            if (d_place >= static_cast<int>(d_grid.training().size()))
                d_grid.pick(carriers, queue<sample>(d_grid.n_data()));
            d_place = (d_place + 1) % d_grid.frame_len();
        }
    }

    void take_tags(const std::vector<tag_t>& tags) override { queue_tags(queued_position(), tags); }

    void finish() override { d_place = 0; }

    const kernel::symbol_grid d_grid;
    int d_place = 0; // of the next symbol in its frame
};

carrier_placer::sptr carrier_placer::make(const kernel::symbol_grid& grid)
{
    return gnuradio::make_block_sptr<carrier_placer_impl>(grid);
}

carrier_picker::sptr carrier_picker::make(const kernel::symbol_grid& grid)
{
    return gnuradio::make_block_sptr<carrier_picker_impl>(grid);
}

} // namespace gr::ici
