// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/cleanup/wandering_dc.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// The offset is followed through the means of short blocks, or of long ones if it is slow, which
// makes the notch narrower.
constexpr int short_block_len = 64;
constexpr int long_block_len = 256;
// The means' scatter, over what white noise of the same power would give. The signal alone gives
// up to 1.3, and up to 3 through echoes. Chance adds to that where the blocks are few.
constexpr float moves_above = 3;
constexpr float chance_deviations = 3;
constexpr float is_fast_above = 2; // from each block to the next

} // namespace

void wandering_dc::measure_means(const sample* in, int n, int block_len)
{
    d_means.clear();
    for (int first = 0; first < n; first += block_len) {
        const int len = std::min(block_len, n); // the last block ends with the samples
        d_means.push_back(mean(in + std::min(first, n - len), len));
    }
}

void wandering_dc::remove(sample* in_out, int n, int judged_from)
{
    const int n_blocks = (n - judged_from) / short_block_len;
    const int n_judged = n_blocks * short_block_len;
    measure_means(in_out + judged_from, n_judged, short_block_len);
    const sample centre = mean(d_means.data(), n_blocks);
    const float rest = energy(in_out + judged_from, n_judged) / static_cast<float>(n_judged) -
                       energy(d_means.data(), n_blocks) / static_cast<float>(n_blocks);
    float scatter = power(d_means[0] - centre);
    float roughness = 0;
    for (int i = 1; i < n_blocks; i++) {
        scatter += power(d_means[i] - centre);
        roughness += power(d_means[i] - d_means[i - 1]) / 2;
    }
    const float by_chance = static_cast<float>(n_blocks - 1) * rest / short_block_len;
    const float bar =
        moves_above * (1 + chance_deviations / std::sqrt(static_cast<float>(n_blocks)));
    if (!(scatter > bar * by_chance) || n < 2 * long_block_len)
        return;

    const int block_len = roughness > is_fast_above * by_chance ? short_block_len : long_block_len;
    measure_means(in_out, n, block_len);
    // Straight lines through the blocks' middles, which go on to both ends.
    const auto middle = [=](int block) {
        return std::min(block * block_len, n - block_len) + block_len / 2;
    };
    const auto last = static_cast<int>(d_means.size()) - 1;
    for (int block = 0, i = 0; block < last; block++) {
        const int from = middle(block);
        const int run = middle(block + 1) - from;
        const sample slope = (d_means[block + 1] - d_means[block]) /
                             static_cast<float>(std::max(run, block_len / 2));
        for (const int end = block + 1 == last ? n : from + run; i < end; i++)
            in_out[i] -= d_means[block] + slope * static_cast<float>(i - from);
    }
}

} // namespace gr::ici::kernel
