// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"
#include <gnuradio/ici/dc_remover.h>
#include <gnuradio/ici/kernel/dc_remover.h>

namespace gr::ici {

class dc_remover_impl : public dc_remover, public buffered_block
{
public:
    explicit dc_remover_impl(int memory_len)
        : block("dc_remover", one_port(), one_port()), buffered_block(1, 1), d_remover(memory_len)
    {
    }

    gr_complex dc() const override
    {
        const lock_guard lock(d_mutex);
        return d_remover.dc();
    }

private:
    void take(const void* in, int n) override
    {
        d_input.append(static_cast<const sample*>(in), n);
        while (n_held() >= block_len)
            process(block_len);
    }

    void take_tags(const std::vector<tag_t>& tags) override { queue_tags(input_position(), tags); }

    // The open block stays open, so that the estimate does not depend on where bursts end.
    void end_burst() override
    {
        if (n_held() == 0)
            return;
        d_remover.preview(d_input.at(d_input.begin()), d_block.data(), n_held());
        queue_rest_of_block(n_held());
    }

    void finish() override
    {
        if (n_held() > 0)
            process(n_held());
    }

    int n_held() const { return static_cast<int>(d_input.end() - d_input.begin()); }

    void process(int n)
    {
        const lock_guard lock(d_mutex);
        const sample* in = d_input.at(d_input.begin());
        if (queued_position() == d_input.begin()) {
            d_remover.process(in, queue<sample>(n), n);
        } else {
            d_remover.process(in, d_block.data(), n);
            queue_rest_of_block(n);
        }
        d_input.discard_before(d_input.begin() + n);
    }

    //! Queues those of d_block's first `n` samples that no burst's end has queued already.
    void queue_rest_of_block(int n)
    {
        const int64_t n_queued = queued_position() - d_input.begin();
        std::copy_n(d_block.begin() + n_queued, n - n_queued, queue<sample>(n - n_queued));
    }

    static constexpr int block_len = kernel::dc_remover::block_len;
    std::array<sample, block_len> d_block{};
    mutable std::mutex d_mutex;
    kernel::dc_remover d_remover;
    kernel::sample_window d_input;
};

dc_remover::sptr dc_remover::make(int memory_len)
{
    return gnuradio::make_block_sptr<dc_remover_impl>(memory_len);
}

} // namespace gr::ici
