// SPDX-License-Identifier: GPL-3.0-or-later

#include "coding/channel_code.h"
#include "coding/ldpc_decoder.h"
#include "dsp/simd.h"

#include <algorithm>

namespace gr::ici::kernel {

namespace {

constexpr int longest_ldpc_word =
    ldpc_matrix::n_columns * ldpc_matrix::n_sizes * ldpc_matrix::least_block_len;

//! How a message of any length is shared out among codewords: see docs/frame-format.md.
struct word_plan {
    word_plan(code_rate rate, int n_bits) : n_total_bits(n_bits)
    {
        const int most_bits = ldpc_matrix::of(rate, ldpc_matrix::n_sizes - 1).n_message_bits();
        n_words = (n_bits + most_bits - 1) / most_bits;
        const int share = n_message_bits(0);
        matrix = &ldpc_matrix::of(rate, (share * ldpc_matrix::n_sizes - 1) / most_bits);
        // Without more than its last block of parities, a word soon grows much weaker.
        const int at_rate = (share * matrix->n_parity_bits() - 1) / matrix->n_message_bits() + 1;
        n_sent_parities = std::max(at_rate, matrix->n_parity_bits() - matrix->block_len);
    }

    int n_message_bits(int word) const { return (n_total_bits + n_words - 1 - word) / n_words; }
    int coded_len() const { return n_total_bits + n_words * n_sent_parities; }

    int n_total_bits, n_words, n_sent_parities;
    const ldpc_matrix* matrix;
};

void add_rotated(const uint8_t* block, int len, int shift, uint8_t* sum)
{
    std::transform(block + shift, block + len, sum, sum, std::bit_xor<>());
    std::transform(block, block + shift, sum + len - shift, sum + len - shift, std::bit_xor<>());
}

// In the sum of all rows the staircase cancels, and leaves the first parity block. Each row
// then gives the next one.
void fill_parities(const ldpc_matrix& matrix, uint8_t* word)
{
    const int len = matrix.block_len, first = matrix.n_message_bits() / len;
    for (const auto& row : matrix.rows)
        for (const auto& block : row)
            if (block.column < first)
                add_rotated(word + block.column * len, len, block.shift, word + first * len);
    for (int next = first + 1; next < ldpc_matrix::n_columns; next++)
        for (const auto& block : matrix.rows[next - first - 1])
            if (block.column < next)
                add_rotated(word + block.column * len, len, block.shift, word + next * len);
}

void encode_words(code_rate rate, const uint8_t* bits, int n_bits, uint8_t* coded)
{
    const word_plan plan(rate, n_bits);
    for (int index = 0; index < plan.n_words; index++) {
        std::array<uint8_t, longest_ldpc_word> word{};
        const int n = plan.n_message_bits(index);
        std::copy_n(bits, n, word.begin());
        fill_parities(*plan.matrix, word.data());
        coded = std::copy_n(bits, n, coded);
        coded = std::copy_n(&word[plan.matrix->n_message_bits()], plan.n_sent_parities, coded);
        bits += n;
    }
}

//! Min-sum needs no true scale, so the soft bits get the one that suits 16 bits.
void to_levels(const float* soft, int n, int16_t* levels)
{
    vectorised([=] {
        float total = 0;
        for (int i = 0; i < n; i++)
            total += std::abs(soft[i]);
        const float gain = ldpc_decoder::usual_level * static_cast<float>(n) / total;
        if (!std::isnormal(gain)) { // silence, NaN or Inf
            std::fill_n(levels, n, 0);
            return;
        }
        constexpr int most = ldpc_decoder::highest_level;
        for (int i = 0; i < n; i++)
            levels[i] =
                static_cast<int16_t>(std::clamp(static_cast<int>(gain * soft[i]), -most, most));
    });
}

void decode_words(code_rate rate, ldpc_decoder& decoder, const float* soft, int n_bits,
                  uint8_t* bits)
{
    const word_plan plan(rate, n_bits);
    const int n_message_bits = plan.matrix->n_message_bits();
    bool is_whole = true; // after one lost word, the rest are not worth decoding
    for (int index = 0; index < plan.n_words; index++) {
        std::array<int16_t, longest_ldpc_word> sent, word{};
        const int n = plan.n_message_bits(index);
        to_levels(soft, n + plan.n_sent_parities, sent.data());
        std::copy_n(sent.data(), n, word.data());
        std::fill(&word[n], &word[n_message_bits], -ldpc_decoder::highest_level);
        std::copy_n(&sent[n], plan.n_sent_parities, &word[n_message_bits]);
        is_whole = is_whole && decoder.decode(*plan.matrix, word.data());
        bits = std::transform(word.data(), &word[n], bits, [](int16_t level) { return level > 0; });
        soft += n + plan.n_sent_parities;
    }
}

template <code_rate Rate>
constexpr channel_code ldpc_at = {
    "ldpc",
    true,
    [](int n_bits) { return word_plan(Rate, n_bits).coded_len(); },
    [](const uint8_t* bits, int n_bits, uint8_t* coded) {
        encode_words(Rate, bits, n_bits, coded);
    },
    [](int /*max_bits*/) -> channel_code::decoder {
        return [decoder = ldpc_decoder()](const float* soft, int n_bits, uint8_t* bits) mutable {
            decode_words(Rate, decoder, soft, n_bits, bits);
        };
    },
    nullptr,
};

} // namespace

constexpr code_family ldpc_codes = { &ldpc_at<code_rate::half>, &ldpc_at<code_rate::two_thirds>,
                                     &ldpc_at<code_rate::three_quarters>,
                                     &ldpc_at<code_rate::five_sixths> };

} // namespace gr::ici::kernel
