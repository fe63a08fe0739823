// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/lag_sums.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/repetition_detector.h>

#include <array>
#include <numeric>

namespace gr::ici::kernel {

namespace {

// A whole stretch is as coherent as its tail, to a tenth or so.
constexpr float lost_start_ratio = 1.3F;
// The tail's score over the window's threshold: a mean of under half the blocks is that much
// noisier, and a little more keeps chance to one block in a million.
constexpr float tail_threshold_ratio = 1.7F;
// Two blocks of one stretch at 8 dB or more agree this well; a stretch and data never do.
constexpr float steady_product = 0.7F;

template <class Score>
bool is_peak(const Score& score, float threshold, int reach)
{
    const float here = score(0);
    bool is_highest = here > threshold;
    for (int offset = 1; is_highest && offset <= reach; offset++)
        is_highest = here > score(-offset) && here >= score(offset);
    return is_highest;
}

} // namespace

repetition_detector::repetition_detector(shape sizes, float threshold, int tail_blocks)
    : d_shape(sizes),
      d_tail_blocks(require_range("tail_blocks", tail_blocks, 0, sizes.window_blocks / 2)),
      d_threshold(threshold)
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

float repetition_detector::tail_strength(int64_t block) const
{
    const sample* end = d_coherence.at(block + 1);
    return magnitude(std::accumulate(end - d_tail_blocks, end, sample())) /
           static_cast<float>(d_tail_blocks);
}

bool repetition_detector::has_lost_its_start(int64_t block) const
{
    const float bar = lost_start_ratio * *d_strength.at(block);
    return d_tail_blocks > 0 && bar < 1 && tail_strength(block) > bar;
}

bool repetition_detector::ends_a_tail(int64_t block) const
{
    const auto score = [=](int offset) {
        return tail_strength(block + offset) - tail_strength(block + offset + d_tail_blocks);
    };
    // Nearly always the stretch goes on, which the next blocks alone shows.
    const sample* coherence = d_coherence.at(block);
    const bool goes_on = (std::conj(coherence[0]) * coherence[2]).real() > steady_product;
    return !goes_on && is_peak(score, tail_threshold_ratio * d_threshold, peak_reach);
}

std::optional<repetition_detector::hit> repetition_detector::next(const sample_window& window)
{
    measure(window);
    const int span = d_shape.window_blocks;
    for (const int64_t last = d_strength.end() - span - peak_reach; d_judged < last;) {
        // Nearly every block fails this first test.
        const float* from = d_strength.at(d_judged);
        d_judged += std::find_if(from, from + (last - d_judged - 1),
                                 [least = d_faint_threshold](float x) { return x > least; }) -
                    from;
        const int64_t block = d_judged++;
        const float* strength = d_strength.at(block);
        const auto score = [=](int offset) { return strength[offset] - strength[offset + span]; };
        if (!(strength[0] > d_faint_threshold))
            continue;
        const bool is_strong = strength[0] > d_threshold;
        const bool is_cut = is_strong && has_lost_its_start(block);
        const bool is_firm = is_strong && (is_peak(score, d_threshold, peak_reach) ||
                                           (is_cut && ends_a_tail(block)));
        if (is_firm || is_peak(score, d_faint_threshold, peak_reach)) {
            d_hit_blocks = is_cut ? d_tail_blocks : span;
            return hit{ d_origin + (block + 1) * d_shape.block_len,
                        mean(d_coherence.at(block + 1 - d_hit_blocks), d_hit_blocks), !is_firm };
        }
    }
    return std::nullopt;
}

} // namespace gr::ici::kernel
