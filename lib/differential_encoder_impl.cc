// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"
#include "keys.h"
#include <gnuradio/ici/differential_encoder.h>
#include <gnuradio/ici/kernel/hfmsdd.h>

namespace gr::ici {

class differential_encoder_impl : public differential_encoder, public buffered_block
{
public:
    differential_encoder_impl(int n_carriers, int order)
        : block("differential_encoder", one_port<uint8_t>(n_carriers, "n_carriers"),
                one_port(n_carriers, "n_carriers")),
          buffered_block(1, 1), d_n_carriers(n_carriers), d_encoder(n_carriers, order)
    {
    }

private:
    void take(const void* in, int n) override
    {
        if (std::exchange(d_needs_reference, false))
            d_encoder.restart(queue<sample>(1));
        const auto* steps = static_cast<const uint8_t*>(in);
        for (int i = 0; i < n; i++, steps += d_n_carriers)
            d_encoder.encode(steps, queue<sample>(1));
    }

    void take_tags(const std::vector<tag_t>& tags) override
    {
        d_needs_reference = d_needs_reference || find_tag(tags, keys::frame_tag) != nullptr;
        queue_tags(queued_position(), tags,
                   [this](int64_t len) { return len + (d_needs_reference ? 1 : 0); });
    }

    void finish() override { d_needs_reference = true; }

    const int d_n_carriers;
    kernel::differential_encoder d_encoder;
    bool d_needs_reference = true;
};

differential_encoder::sptr differential_encoder::make(int n_carriers, int order)
{
    return gnuradio::make_block_sptr<differential_encoder_impl>(n_carriers, order);
}

} // namespace gr::ici
