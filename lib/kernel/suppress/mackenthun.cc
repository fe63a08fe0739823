// SPDX-License-Identifier: GPL-3.0-or-later

#include "suppress/mackenthun.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <array>
#include <utility>

namespace gr::ici::kernel::mackenthun {

namespace {

struct sorting_network {
    std::array<int, 64> lows{}, highs{};
    int size = 0;
};

//! The comparisons of Batcher's merge sort. They do not depend on the data, so the carriers
//! can be sorted side by side in a vector.
constexpr sorting_network batcher(int n)
{
    sorting_network network;
    for (int run = 1; run < n; run *= 2)
        for (int distance = run; distance >= 1; distance /= 2)
            for (int first = distance % run; first + distance < n; first += 2 * distance)
                for (int low = first; low < first + distance && low + distance < n; low++)
                    if (low / (2 * run) == (low + distance) / (2 * run)) {
                        network.lows[network.size] = low;
                        network.highs[network.size++] = low + distance;
                    }
    return network;
}

template <int n_rows>
inline void sort_by_key(std::array<int32_t, n_rows>& keys, std::array<float, n_rows>& sizes)
{
    constexpr sorting_network network = batcher(n_rows);
#pragma GCC unroll 64
    for (int step = 0; step < network.size; step++) {
        const int low = network.lows[step];
        const int high = network.highs[step];
        const int32_t low_key = keys[low];
        const int32_t high_key = keys[high];
        const float low_size = sizes[low];
        const float high_size = sizes[high];
        keys[low] = low_key < high_key ? low_key : high_key;
        keys[high] = low_key < high_key ? high_key : low_key;
        sizes[low] = low_key < high_key ? low_size : high_size;
        sizes[high] = low_key < high_key ? high_size : low_size;
    }
}

//! size exp(j 2 x) for x within +-pi/4, to 3e-5: enough to rank sequences, and the inner loop.
inline sample doubled_phasor(float x, float size)
{
    const float x2 = x * x;
    const float cosine = 0.99999003F + x2 * (-0.49970816F + x2 * 0.04039856F);
    const float sine = x * (0.99999500F + x2 * (-0.16660162F + x2 * 0.00812156F));
    const float scaled_sine = 2 * size * sine;
    return { size - scaled_sine * sine, scaled_sine * cosine };
}

template <int n_rows>
float search_rows(const window& in, int32_t* last_turned)
{
    return widely_vectorised([in, last_turned] {
        const auto half_rad_per_key =
            static_cast<float>(pi / fixed_per_turn) / static_cast<float>(1 << in.bits);
        const sample one_sector_more = phasor(0x80000000U >> (in.bits - 1)) - 1.F;
        float total = 0;
        ICI_INDEPENDENT
        for (int carrier = 0; carrier < in.row_len / 16 * 16; carrier++) {
            std::array<int32_t, n_rows> keys;
            std::array<float, n_rows> sizes;
#pragma GCC unroll 16
            for (int row = 0; row < n_rows; row++) {
                keys[row] = sort_key(in.angles[row * in.row_len + carrier] - in.turn_per_row * row,
                                     in.bits, row);
                sizes[row] = in.sizes[row * in.row_len + carrier];
            }
            sort_by_key<n_rows>(keys, sizes);

            std::array<float, n_rows> run_re; // the sums of the first q samples
            std::array<float, n_rows> run_im;
            sample all = 0;
#pragma GCC unroll 16
            for (int row = 0; row < n_rows; row++) {
                all += doubled_phasor(static_cast<float>(keys[row]) * half_rad_per_key, sizes[row]);
                run_re[row] = all.real();
                run_im[row] = all.imag();
            }

            // Turning all of them is the same as turning none.
            float best = power(all);
            int32_t best_key = keys[n_rows - 1];
#pragma GCC unroll 16
            for (int row = 0; row < n_rows - 1; row++) {
                const float metric =
                    power(all + sample(run_re[row], run_im[row]) * one_sector_more);
                best_key = metric > best ? keys[row] : best_key;
                best = metric > best ? metric : best;
            }
            last_turned[carrier] = best_key;
            total += best;
        }
        return total;
    });
}

template <int... extra_rows>
constexpr auto searches(std::integer_sequence<int, extra_rows...> /*all*/)
{
    return std::array{ search_rows<2 + extra_rows>... };
}

} // namespace

float search(const window& in, int32_t* last_turned)
{
    static constexpr auto by_rows = searches(std::make_integer_sequence<int, max_rows - 1>());
    return by_rows[in.n_rows - 2](in, last_turned);
}

} // namespace gr::ici::kernel::mackenthun
