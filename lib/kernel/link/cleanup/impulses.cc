// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/cleanup/impulses.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>
#include <array>

namespace gr::ici::kernel {

namespace {

constexpr int block_len = impulse_reach;

// As multiples of the local power. OFDM passes 20 in one sample of 10^8. To blank such a peak
// costs a frame of 64QAM, while the code bears an impulse that small.
constexpr float blanked_above = 20;
// Self-cancellation gathers a symbol's power into a third of it, and passes 40 once in 10^6.
constexpr float counted_above = 40;
// A block's level leaves out what is over 8 times its mean: up to seven equal impulses.
constexpr float trimmed_above = 8;

struct level {
    sample centre;
    float power, peak;
};

level measure(const sample* block)
{
    return vectorised([block, centre = mean(block, block_len)] {
        std::array<float, block_len> powers;
        float total = 0;
        for (int i = 0; i < block_len; i++) {
            powers[i] = power(block[i] - centre);
            total += powers[i];
        }
        const float bar = trimmed_above * total / block_len;
        float kept = 0;
        for (const float each : powers)
            kept += each < bar ? each : 0;
        // No sample left out is above their sum, and none kept is above the bar.
        return level{ centre, kept / block_len, std::max(bar, total - kept) };
    });
}

//! Calls on_impulse(place, centre) for each.
template <class OnImpulse>
int find_impulses(const sample* in, int n, float multiple, OnImpulse on_impulse)
{
    int count = 0;
    level before = measure(in - block_len);
    level here = measure(in);
    for (int first = 0; first < n; first += block_len) {
        const int end = std::min(n, first + block_len);
        const level after = measure(in + end);
        const float bar = multiple * std::max({ before.power, here.power, after.power });
        for (int i = first; here.peak > bar && i < end; i++) {
            if (power(in[i] - here.centre) > bar) {
                // The centre without this sample.
                on_impulse(i, here.centre - (in[i] - here.centre) / (block_len - 1.F));
                count++;
            }
        }
        before = here;
        here = after;
    }
    return count;
}

} // namespace

int count_impulses(const sample* in, int n)
{
    return find_impulses(in, n, counted_above, [](int, sample) {});
}

int blank_impulses(const sample* in, int n, sample* out, float crest)
{
    std::copy_n(in, n, out);
    return find_impulses(in, n, crest * blanked_above,
                         [out](int place, sample centre) { out[place] = centre; });
}

} // namespace gr::ici::kernel
