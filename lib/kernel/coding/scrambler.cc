// SPDX-License-Identifier: GPL-3.0-or-later

#include "coding/scrambler.h"
#include "dsp/simd.h"

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// A table, because it measures faster than stepping gr::digital::lfsr: see docs/figures.md.
const bytes pn_table = [] {
    bytes bits(2 * pn_period, 1);
    for (size_t i = 15; i < bits.size(); i++)
        bits[i] = bits[i - 14] ^ bits[i - 15];
    return bits;
}();

template <class Item, class Flip>
void apply_pn(Item* items, int n, int pn_offset, Flip flip)
{
    for (int first = 0; first < n; first += pn_period)
        vectorised([=, part = items + first, count = std::min(pn_period, n - first),
                    pn = pn_bits(pn_offset)] {
            ICI_INDEPENDENT
            for (int i = 0; i < count; i++)
                part[i] = flip(part[i], pn[i]);
        });
}

} // namespace

const uint8_t* pn_bits(int offset) { return pn_table.data() + offset % pn_period; }

void scramble(uint8_t* bits, int n, int pn_offset)
{
    apply_pn(bits, n, pn_offset, [](uint8_t bit, uint8_t pn) { return bit ^ pn; });
}

void descramble(float* soft, int n, int pn_offset)
{
    apply_pn(soft, n, pn_offset,
             [](float bit, uint8_t pn) { return bit * static_cast<float>(1 - 2 * pn); });
}

} // namespace gr::ici::kernel
