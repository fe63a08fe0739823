// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"
#include <gnuradio/ici/pulse_shaper.h>

namespace gr::ici {

class pulse_shaper_impl : public pulse_shaper, public buffered_block
{
public:
    explicit pulse_shaper_impl(const kernel::pulse_format& format)
        : block("pulse_shaper", one_port(format.fft_len), one_port()),
          buffered_block(format.hop(), 1), d_shaper(format)
    {
    }

    void set_weights(const std::vector<float>& weights) override
    {
        const lock_guard lock(d_mutex);
        d_shaper.set_weights(weights);
    }

private:
    void take(const void* in, int n) override
    {
        const lock_guard lock(d_mutex);
        const auto* carriers = static_cast<const sample*>(in);
        for (int i = 0; i < n; i++, carriers += d_shaper.format().fft_len)
            d_shaper.shape(carriers, queue<sample>(d_shaper.format().hop()));
    }

    void take_tags(const std::vector<tag_t>& tags) override { queue_tags(queued_position(), tags); }

    void finish() override { d_shaper.flush(queue<sample>(d_shaper.format().overlap)); }

    std::mutex d_mutex;
    kernel::pulse_shaper d_shaper;
};

pulse_shaper::sptr pulse_shaper::make(const kernel::pulse_format& format)
{
    return gnuradio::make_block_sptr<pulse_shaper_impl>(format);
}

} // namespace gr::ici
