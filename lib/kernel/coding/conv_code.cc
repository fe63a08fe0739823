// SPDX-License-Identifier: GPL-3.0-or-later

#include "coding/channel_code.h"
#include "coding/viterbi.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/coding.h>

#include <algorithm>
#include <cmath>

namespace gr::ici::kernel {

namespace {

// The mean soft bit's size. QAM's outer points, and strong carriers, give five times that.
constexpr float viterbi_level = viterbi_full_scale / 6.F;
// The level is set anew for each run of this many, or a faded stretch would round to nothing.
// The code remembers far fewer, so their levels against each other matter little.
constexpr int level_span = 128;

constexpr int first_checked_bits = 122;

// Filtered by these and added, the two halves of a codeword give its bits back.
constexpr unsigned first_inverse = 20;
constexpr unsigned second_inverse = 31;

//! A filter over GF(2), at `newest` and the six bits before it.
template <unsigned polynomial>
inline uint8_t filtered(const uint8_t* newest)
{
    uint8_t sum = 0;
    for (int age = 0; age <= conv_code::tail_len; age++)
        sum ^= ((polynomial >> age) & 1U) != 0 ? newest[-age] : 0;
    return sum;
}

//! Reads the bits straight off a codeword without errors; false for any other.
bool invert_clean(const float* soft, int n_bits, uint8_t* scratch, uint8_t* bits)
{
    return vectorised([=] {
        constexpr int lead = conv_code::tail_len;
        const int n = n_bits + lead;
        uint8_t* first = scratch + lead;
        uint8_t* second = first + n + lead;
        std::fill_n(first - lead, lead, 0);
        std::fill_n(second - lead, lead, 0);
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++) {
            first[i] = soft[2 * i] > 0 ? 1 : 0;
            second[i] = soft[2 * i + 1] > 0 ? 1 : 0;
        }
        uint8_t syndrome = 0;
        for (int i = 0; i < n; i++)
            syndrome |=
                filtered<second_generator>(first + i) ^ filtered<first_generator>(second + i);
        ICI_INDEPENDENT
        for (int i = 0; i < n_bits; i++)
            bits[i] = filtered<first_inverse>(first + i) ^ filtered<second_inverse>(second + i);
        return syndrome == 0;
    });
}

//! Each half of a codeword, filtered by the other's generator, gives the same bit.
float parity_agreement(const float* soft, int n)
{
    float total = 0;
    for (int newest = 2 * conv_code::tail_len; newest + 1 < n; newest += 2) {
        float weakest = INFINITY;
        bool is_odd = false;
        const auto take = [&](float bit) {
            weakest = std::min(weakest, std::abs(bit));
            is_odd = is_odd != (bit > 0);
        };
        for (int age = 0; age <= conv_code::tail_len; age++) {
            if (((second_generator >> age) & 1U) != 0)
                take(soft[newest - 2 * age]);
            if (((first_generator >> age) & 1U) != 0)
                take(soft[newest - 2 * age + 1]);
        }
        total += is_odd ? -weakest : weakest;
    }
    return total;
}

void quantise(const float* soft, int n, int16_t* levels)
{
    vectorised([=] {
        for (int first = 0, end = 0; first < n; first = end) {
            end = n - first < 2 * level_span ? n : first + level_span;
            float total = 0;
#pragma GCC unroll 4
            for (int i = first; i < end; i++)
                total += std::abs(soft[i]);
            const float gain = viterbi_level * static_cast<float>(end - first) / total;
            if (!std::isnormal(gain)) { // silence, NaN or Inf
                std::fill(levels + first, levels + end, 0);
                continue;
            }
            // No soft bit exceeds the total, so the cast is safe, and integers clamp faster.
            constexpr int16_t bias = 16384; // makes the cast round, rather than cut towards zero
            static_assert(2 * level_span * viterbi_level < bias);
            constexpr int16_t most = viterbi_full_scale, least = -most;
            for (int i = first; i < end; i++)
                levels[i] = std::max(
                    least,
                    std::min(most, static_cast<int16_t>(
                                       static_cast<int>(gain * soft[i] + (bias + 0.5F)) - bias)));
        }
    });
}

} // namespace

// Our own, because it measures faster than gr-fec's cc_encoder: see docs/figures.md.
void conv_code::encode(const uint8_t* bits, int n_bits, uint8_t* coded)
{
    unsigned history = 0;
    for (int i = 0; i < n_bits + tail_len; i++) {
        history = (history << 1) | (i < n_bits ? bits[i] : 0);
        coded[2 * i] = __builtin_parity(history & first_generator);
        coded[2 * i + 1] = __builtin_parity(history & second_generator);
    }
}

conv_code::conv_code(int max_bits)
    : d_scratch(coded_len(max_bits) + 2 * tail_len), d_levels(coded_len(max_bits)),
      d_decisions(viterbi_words(max_bits + tail_len))
{
}

void conv_code::decode(const float* soft, int n_bits, uint8_t* bits)
{
    // Noise or puncturing nearly always shows at the start already.
    if (invert_clean(soft, std::min(n_bits, first_checked_bits), d_scratch.data(), bits) &&
        (n_bits <= first_checked_bits || invert_clean(soft, n_bits, d_scratch.data(), bits)))
        return;

    quantise(soft, coded_len(n_bits), d_levels.data());
    viterbi(d_levels.data(), n_bits + tail_len, d_decisions.data(), d_scratch.data());
    std::copy_n(d_scratch.begin() + tail_len, n_bits, bits);
}

constexpr channel_code convolutional_code = {
    "conv",
    true,
    conv_code::coded_len,
    conv_code::encode,
    [](int max_bits) -> channel_code::decoder {
        return [code = conv_code(max_bits)](const float* soft, int n_bits, uint8_t* bits) mutable {
            code.decode(soft, n_bits, bits);
        };
    },
    parity_agreement,
};

} // namespace gr::ici::kernel
