// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/real_matrix.h"
#include "dsp/simd.h"

#include <algorithm>
#include <array>
#include <utility>

namespace gr::ici::kernel {

void real_matrix::clear() { std::fill(d_items.begin(), d_items.end(), 0); }

void real_matrix::scale(float gain)
{
    for (float& each : d_items)
        each *= gain;
}

real_matrix real_matrix::transposed() const
{
    real_matrix turned(d_n_columns, d_n_rows);
    for (int row = 0; row < d_n_rows; row++)
        for (int column = 0; column < d_n_columns; column++)
            turned[column][row] = (*this)[row][column];
    return turned;
}

void real_matrix::blend(float own_gain, float gain, const real_matrix& a)
{
    vectorised([=, n = d_items.size(), own = d_items.data(), other = a[0]] {
        ICI_INDEPENDENT
        for (size_t i = 0; i < n; i++)
            own[i] = own_gain * own[i] + gain * other[i];
    });
}

void real_matrix::multiply(const float* a, int row_step, int column_step, const real_matrix& b,
                           bool adds)
{
    widely_vectorised([=, n_rows = d_n_rows, n_terms = b.d_n_rows, stride = d_stride, right = b[0],
                       out = d_items.data()] {
        // Two rows at once and in explicit vectors, which keeps enough sums in registers to hide
        // each addition's latency. A last odd row is worked out twice.
        using floats = float __attribute__((vector_size(32), aligned(8), may_alias));
        constexpr int n_vectors = tile_len / 8;
        for (int upper = 0; upper < n_rows; upper += 2) {
            const int lower = std::min(upper + 1, n_rows - 1);
            for (int first = 0; first < stride; first += tile_len) {
                auto* upper_out = reinterpret_cast<floats*>(out + upper * stride + first);
                auto* lower_out = reinterpret_cast<floats*>(out + lower * stride + first);
                floats upper_sums[n_vectors], lower_sums[n_vectors];
                for (int i = 0; i < n_vectors; i++) {
                    upper_sums[i] = adds ? upper_out[i] : floats{};
                    lower_sums[i] = adds ? lower_out[i] : floats{};
                }
                for (int term = 0; term < n_terms; term++) {
                    const float upper_gain = a[upper * row_step + term * column_step];
                    const float lower_gain = a[lower * row_step + term * column_step];
                    const auto* from =
                        reinterpret_cast<const floats*>(right + term * stride + first);
                    for (int i = 0; i < n_vectors; i++) {
                        upper_sums[i] += upper_gain * from[i];
                        lower_sums[i] += lower_gain * from[i];
                    }
                }
                for (int i = 0; i < n_vectors; i++) {
                    upper_out[i] = upper_sums[i];
                    lower_out[i] = lower_sums[i];
                }
            }
        }
    });
}

void real_matrix::set_product(const real_matrix& a, const real_matrix& b)
{
    multiply(a[0], a.d_stride, 1, b, false);
}

void real_matrix::add_product_of_transposed(const real_matrix& a, const real_matrix& b)
{
    multiply(a[0], 1, a.d_stride, b, true);
}

// Gauss and Jordan's, in place. A positive definite matrix needs no pivoting, but floats would
// lose its small eigenvalues.
void real_matrix::set_loaded_inverse(const real_matrix& a, float load)
{
    d_precise.assign(a.d_items.begin(), a.d_items.end());
    widely_vectorised([load, n = d_n_rows, stride = d_stride, items = d_precise.data()] {
        for (int i = 0; i < n; i++)
            items[i * stride + i] += load;
        for (int pivot = 0; pivot < n; pivot++) {
            double* own = items + pivot * stride;
            const double share = 1 / std::exchange(own[pivot], 1.0);
            for (int i = 0; i < stride; i++)
                own[i] *= share;
            for (int row = 0; row < n; row++) {
                if (row == pivot)
                    continue;
                double* other = items + row * stride;
                const double factor = other[pivot];
                for (int first = 0; first < stride; first += tile_len) {
                    ICI_INDEPENDENT
                    for (int i = 0; i < tile_len; i++)
                        other[first + i] -= factor * own[first + i];
                }
                other[pivot] = -factor * share;
            }
        }
    });
    std::copy(d_precise.begin(), d_precise.end(), d_items.begin());
}

} // namespace gr::ici::kernel
