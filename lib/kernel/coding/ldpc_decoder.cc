// SPDX-License-Identifier: GPL-3.0-or-later

#include "coding/ldpc_decoder.h"
#include "dsp/simd.h"

#include <algorithm>
#include <cstring>

namespace gr::ici::kernel {

namespace {

using level_vector = int16_t __attribute__((vector_size(32)));

constexpr int levels_per_vector = 16;
constexpr int most_vectors = 6;
constexpr int padded_block_len = most_vectors * levels_per_vector;
constexpr int column_room = 2 * padded_block_len;
constexpr int most_blocks = 88, most_row_blocks = 22;

// These bound a lost word's cost. An iteration is idle if it sets no new low in broken checks.
constexpr int most_iterations = 60;
constexpr int most_idle_iterations = 15;

// A column has up to 12 blocks, so its sum stays inside 16 bits.
constexpr int16_t highest_message = ldpc_decoder::highest_level;

} // namespace

ldpc_decoder::ldpc_decoder()
    : d_columns(ldpc_matrix::n_columns * column_room), d_messages(most_blocks * padded_block_len),
      d_extrinsic(most_row_blocks * padded_block_len)
{
}

// Returns how many checks were broken before, with those in the padding counted twice. Inside the
// decoder a level is negative for 1, so that a parity is a product of signs.
int ldpc_decoder::update_row(const ldpc_matrix& matrix, const std::vector<ldpc_matrix::block>& row,
                             int16_t* messages)
{
    return vectorised([len = matrix.block_len, blocks = row.data(),
                       n_blocks = static_cast<int>(row.size()), columns = d_columns.data(),
                       shifts = d_column_shifts.data(), extrinsic = d_extrinsic.data(), messages] {
        const int n_vectors = (len + levels_per_vector - 1) / levels_per_vector;
        const int16_t* sources[most_row_blocks];
        for (int i = 0; i < n_blocks; i++) {
            const int turn = blocks[i].shift - shifts[blocks[i].column];
            sources[i] = columns + blocks[i].column * column_room + (turn < 0 ? turn + len : turn);
            shifts[blocks[i].column] = blocks[i].shift;
        }

        level_vector least[most_vectors], second[most_vectors], signs[most_vectors], n_broken{};
        for (int part = 0; part < n_vectors; part++) {
            level_vector low = level_vector{} + highest_message, next = low, sign{}, parity{};
            for (int i = 0; i < n_blocks; i++) {
                const int at = i * padded_block_len + part * levels_per_vector;
                level_vector level, message;
                std::memcpy(&level, sources[i] + part * levels_per_vector, sizeof level);
                std::memcpy(&message, messages + at, sizeof message);
                parity ^= level;
                level -= message;
                std::memcpy(extrinsic + at, &level, sizeof level);
                sign ^= level;
                const level_vector size = level < 0 ? -level : level;
                const level_vector larger = size > low ? size : low;
                next = larger < next ? larger : next;
                low = size < low ? size : low;
            }
            least[part] = low;
            second[part] = next;
            signs[part] = sign;
            n_broken -= parity >> 15;
        }

        for (int part = 0; part < n_vectors; part++) {
            // The least size overstates a check's certainty, so it counts for 13/16.
            const level_vector low = least[part], next = second[part], sign = signs[part];
            const level_vector usual = low - (low >> 3) - (low >> 4);
            const level_vector for_least = next - (next >> 3) - (next >> 4);
            for (int i = 0; i < n_blocks; i++) {
                const int at = i * padded_block_len + part * levels_per_vector;
                level_vector level;
                std::memcpy(&level, extrinsic + at, sizeof level);
                const level_vector size = level < 0 ? -level : level, flip = (level ^ sign) >> 15;
                const level_vector message = ((size == low ? for_least : usual) ^ flip) - flip;
                level += message;
                int16_t* column = columns + blocks[i].column * column_room;
                std::memcpy(messages + at, &message, sizeof message);
                std::memcpy(column + part * levels_per_vector, &level, sizeof level);
                std::memcpy(column + part * levels_per_vector + len, &level, sizeof level);
            }
        }
        int total = 0;
        for (int lane = 0; lane < levels_per_vector; lane++)
            total += n_broken[lane];
        return total;
    });
}

bool ldpc_decoder::decode(const ldpc_matrix& matrix, int16_t* levels)
{
    const int len = matrix.block_len;
    for (int index = 0; index < ldpc_matrix::n_columns; index++) {
        int16_t* column = &d_columns[static_cast<size_t>(index) * column_room];
        std::transform(levels + index * len, levels + (index + 1) * len, column, std::negate<>());
        std::copy_n(column, len, column + len);
        std::copy_n(column, levels_per_vector, column + 2 * len);
    }
    d_column_shifts.fill(0);
    std::memset(d_messages.data(), 0, d_messages.size() * sizeof(int16_t));

    int fewest_broken = INT32_MAX;
    for (int iteration = 0, n_idle = 0;
         fewest_broken > 0 && iteration < most_iterations && n_idle < most_idle_iterations;
         iteration++) {
        int n_broken = 0;
        int16_t* messages = d_messages.data();
        for (const auto& row : matrix.rows) {
            n_broken += update_row(matrix, row, messages);
            messages += row.size() * padded_block_len;
        }
        n_idle = n_broken < fewest_broken ? 0 : n_idle + 1;
        fewest_broken = std::min(fewest_broken, n_broken);
    }

    for (int index = 0; index < ldpc_matrix::n_columns; index++) {
        const int16_t* column = &d_columns[index * column_room + len - d_column_shifts[index]];
        std::transform(column, column + len, levels + index * len, std::negate<>());
    }
    return fewest_broken == 0;
}

} // namespace gr::ici::kernel
