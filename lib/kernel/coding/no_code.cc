// SPDX-License-Identifier: GPL-3.0-or-later

#include "coding/channel_code.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/stream_window.h>

namespace gr::ici::kernel {

namespace {

void decide_bits(const float* soft, int n_bits, uint8_t* bits)
{
    vectorised([=] {
        ICI_INDEPENDENT
        for (int i = 0; i < n_bits; i++)
            bits[i] = soft[i] > 0 ? 1 : 0;
    });
}

} // namespace

constexpr channel_code no_code = {
    "none",
    false,
    [](int n_bits) { return n_bits; },
    [](const uint8_t* bits, int n_bits, uint8_t* coded) { copy_items(bits, n_bits, coded); },
    [](int) -> channel_code::decoder { return decide_bits; },
    [](const float*, int) { return 0.F; },
};

} // namespace gr::ici::kernel
