// SPDX-License-Identifier: GPL-3.0-or-later

#include "rotating_block.h"
#include <gnuradio/ici/cfo_corrector.h>

namespace gr::ici {

class cfo_corrector_impl : public rotating_block<cfo_corrector>
{
public:
    explicit cfo_corrector_impl(const kernel::rotator& rotator)
        : sync_block("cfo_corrector", one_port(), one_port()), rotating_block(rotator, -1)
    {
    }

    int work(int n, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        get_tags_in_window(d_tags, 0, 0, n, keys::cfo_tag);
        split_at_tags(
            d_tags, nitems_read(0), n,
            [&](int first, int count) {
                rotate(static_cast<const sample*>(in[0]) + first,
                       static_cast<sample*>(out[0]) + first, count);
            },
            [this](const tag_t& tag) { follow(tag.value); });
        return n;
    }

private:
    std::vector<tag_t> d_tags;
};

cfo_corrector::sptr cfo_corrector::make(int fft_len, double cfo)
{
    return gnuradio::make_block_sptr<cfo_corrector_impl>(kernel::rotator(fft_len, -cfo));
}

} // namespace gr::ici
