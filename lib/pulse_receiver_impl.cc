// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"
#include <gnuradio/ici/pulse_receiver.h>

namespace gr::ici {

class pulse_receiver_impl : public pulse_receiver, public buffered_block
{
public:
    explicit pulse_receiver_impl(const kernel::pulse_format& format)
        : block("pulse_receiver", one_port(), one_port(format.fft_len)),
          buffered_block(1, format.hop()), d_receiver(format)
    {
    }

    void set_weights(const std::vector<float>& weights) override
    {
        const lock_guard lock(d_mutex);
        d_receiver.set_weights(weights);
    }

private:
    void take(const void* in, int n) override
    {
        const lock_guard lock(d_mutex);
        const kernel::pulse_format& format = d_receiver.format();
        d_input.append(static_cast<const sample*>(in), n);
        for (; d_input.end() - d_input.begin() >= format.len();
             d_input.discard_before(d_input.begin() + format.hop()))
            d_receiver.receive(d_input.at(d_input.begin()), queue<sample>(1));
    }

    void take_tags(const std::vector<tag_t>& tags) override
    {
        queue_tags(queued_position() +
                       (input_position() - d_input.begin()) / d_receiver.format().hop(),
                   tags);
    }

    // Part of a symbol cannot be received.
    void finish() override { d_input.reset(input_position()); }

    std::mutex d_mutex;
    kernel::pulse_receiver d_receiver;
    kernel::sample_window d_input;
};

pulse_receiver::sptr pulse_receiver::make(const kernel::pulse_format& format)
{
    return gnuradio::make_block_sptr<pulse_receiver_impl>(format);
}

} // namespace gr::ici
