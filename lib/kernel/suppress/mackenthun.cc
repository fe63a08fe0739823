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

//! What the order of the PSK fixes.
struct sector {
    float half_rad_per_key;
    sample start, one_more; // the second turns a sum one sector on, when its product is added
};

template <int n_rows>
inline float search_one(const window& in, const sector& sectors, fixed_phase turn_per_row,
                        int32_t* last_turned)
{
    constexpr int n_later = n_rows - 1;
    float total = 0;
    ICI_INDEPENDENT
    for (int carrier = 0; carrier < in.row_len / 16 * 16; carrier++) {
        std::array<int32_t, n_later> keys;
        std::array<float, n_later> sizes;
#pragma GCC unroll 16
        for (int i = 0; i < n_later; i++) {
            keys[i] = sort_key(turned_angle(in, turn_per_row, i + 1, carrier), in.bits, i + 1);
            sizes[i] = in.sizes[(i + 1) * in.row_len + carrier];
        }
        sort_by_key<n_later>(keys, sizes);

        std::array<float, n_later> run_re; // the sums of the samples before each
        std::array<float, n_later> run_im;
        sample all = sectors.start * in.sizes[carrier];
#pragma GCC unroll 16
        for (int i = 0; i < n_later; i++) {
            run_re[i] = all.real();
            run_im[i] = all.imag();
            all += doubled_phasor(static_cast<float>(keys[i]) * sectors.half_rad_per_key, sizes[i]);
        }

        // Turning all of them is the same as turning none.
        float best = power(all);
        int32_t best_key = INT32_MAX;
#pragma GCC unroll 16
        for (int i = 0; i < n_later; i++) {
            const float metric = power(all + sample(run_re[i], run_im[i]) * sectors.one_more);
            best_key = metric > best ? (i == 0 ? INT32_MIN : keys[i - 1]) : best_key;
            best = metric > best ? metric : best;
        }
        last_turned[carrier] = best_key;
        total += best;
    }
    return total;
}

template <int n_rows>
void search_rows(const window& in, const fixed_phase* turns_per_row, int n, float* metrics,
                 int32_t* last_turned)
{
    widely_vectorised([=] {
        const sector sectors = { static_cast<float>(pi / fixed_per_turn) /
                                     static_cast<float>(1 << in.bits),
                                 phasor(0U - (0x80000000U >> in.bits)),
                                 phasor(0x80000000U >> (in.bits - 1)) - 1.F };
        for (int i = 0; i < n; i++)
            metrics[i] =
                search_one<n_rows>(in, sectors, turns_per_row[i], last_turned + i * in.row_len);
    });
}

template <int... extra_rows>
constexpr auto searches(std::integer_sequence<int, extra_rows...> /*all*/)
{
    return std::array{ search_rows<2 + extra_rows>... };
}

} // namespace

void search(const window& in, const fixed_phase* turns_per_row, int n, float* metrics,
            int32_t* last_turned)
{
    static constexpr auto by_rows = searches(std::make_integer_sequence<int, max_rows - 1>());
    by_rows[in.n_rows - 2](in, turns_per_row, n, metrics, last_turned);
}

} // namespace gr::ici::kernel::mackenthun
