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
        while (d_input.end() - d_input.begin() >= kernel::dc_remover::block_len)
            process(kernel::dc_remover::block_len);
    }

    void take_tags(const std::vector<tag_t>& tags) override { queue_tags(input_position(), tags); }

    void finish() override
    {
        if (d_input.end() > d_input.begin())
            process(static_cast<int>(d_input.end() - d_input.begin()));
    }

    void process(int n)
    {
        const lock_guard lock(d_mutex);
        d_remover.process(d_input.at(d_input.begin()), queue<sample>(n), n);
        d_input.discard_before(d_input.begin() + n);
    }

    mutable std::mutex d_mutex;
    kernel::dc_remover d_remover;
    kernel::sample_window d_input;
};

dc_remover::sptr dc_remover::make(int memory_len)
{
    return gnuradio::make_block_sptr<dc_remover_impl>(memory_len);
}

} // namespace gr::ici
