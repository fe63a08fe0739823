// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/lag_sums.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/repetition_detector.h>

#include <array>

namespace gr::ici::kernel {

repetition_detector::repetition_detector(shape sizes, float threshold)
    : d_shape(sizes), d_threshold(threshold)
{
    reset(0);
}

void repetition_detector::reset(int64_t position)
{
    d_origin = position;
    d_judged = 0;
    d_coherence.reset(-d_shape.window_blocks);
    d_coherence.pad(d_shape.window_blocks);
    d_strength.reset(-peak_reach);
    d_strength.pad(peak_reach);
}

void repetition_detector::measure(const sample_window& window)
{
    const int64_t first = d_coherence.end();
    const auto n = static_cast<int>((window.end() - d_origin) / d_shape.block_len - first);
    if (n <= 0)
        return;
    d_coherence.discard_before(d_judged - d_shape.window_blocks);
    d_strength.discard_before(d_judged - peak_reach);

    vectorised([n, len = d_shape.block_len, lag = d_shape.block_len * d_shape.lag_blocks,
                span = d_shape.window_blocks, in = window.at(d_origin + first * d_shape.block_len),
                coherence = d_coherence.extend(n), strength = d_strength.extend(n)] {
        constexpr int batch_len = 32;
        std::array<lag_sums, batch_len> sums;
        std::array<sample, batch_len> totals;
        for (int done = 0; done < n; done += batch_len) {
            const int count = std::min(batch_len, n - done);
            const auto sum_blocks = [&](auto block_len) {
                const sample* block = in + done * len;
                for (int i = 0; i < count; i++, block += block_len)
                    sums[i] = lag_sums::of(block - lag, block, block_len);
            };
            if (len == 16) // the usual length, unrolled
                sum_blocks(std::integral_constant<int, 16>());
            else
                sum_blocks(len);
            for (int i = 0; i < count; i++) {
                coherence[done + i] = sums[i].coherence(len);
                totals[i] = 0;
            }
            for (int back = 0; back < span; back++)
                for (int i = 0; i < count; i++)
                    totals[i] += coherence[done + i - back];
            for (int i = 0; i < count; i++)
                strength[done + i] = magnitude(totals[i]) / static_cast<float>(span);
        }
    });
}

std::optional<repetition_detector::hit> repetition_detector::next(const sample_window& window)
{
    measure(window);
    const int span = d_shape.window_blocks;
    for (const int64_t last = d_strength.end() - span - peak_reach; d_judged < last;) {
        // Nearly every block fails this first test.
        const float* from = d_strength.at(d_judged);
        d_judged += std::find_if(from, from + (last - d_judged - 1),
                                 [least = d_threshold](float x) { return x > least; }) -
                    from;
        const int64_t block = d_judged++;
        const float* strength = d_strength.at(block);
        const auto score = [=](int offset) { return strength[offset] - strength[offset + span]; };
        bool is_peak = score(0) > d_threshold;
        for (int reach = 1; is_peak && reach <= peak_reach; reach++)
            is_peak = score(0) > score(-reach) && score(0) >= score(reach);
        if (is_peak)
            return hit{ d_origin + (block + 1) * d_shape.block_len,
                        mean(d_coherence.at(block + 1 - span), span) };
    }
    return std::nullopt;
}

} // namespace gr::ici::kernel
