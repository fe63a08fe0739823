// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/noise_map.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// Even noise makes a sum of n errors scatter by 1 / sqrt(n). What lies within this many such
// deviations of the median keeps its full weight.
constexpr float even_within_deviations = 1;

} // namespace

void noise_map::start(int n_cells)
{
    d_errors.assign(n_cells, 0);
    d_n_symbols = 0;
}

void noise_map::add(const decided_cells& symbol)
{
    vectorised([n = static_cast<int>(d_errors.size()), cells = symbol.cells.data(),
                decisions = symbol.decisions.data(), weights = symbol.weights.data(),
                errors = d_errors.data()] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++) {
            const float error = power(cells[i] - decisions[i]) * weights[i];
            errors[i] += error >= 0 ? error : 0; // not NaN
        }
    });
    d_n_symbols++;
}

void noise_map::weigh(float* soft, int bits_per_cell)
{
    if (d_n_symbols == 0)
        return;
    d_sorted = d_errors;
    const auto middle = d_sorted.begin() + static_cast<int>(d_sorted.size() / 2);
    std::nth_element(d_sorted.begin(), middle, d_sorted.end());
    const float usual =
        *middle * (1 + even_within_deviations / std::sqrt(static_cast<float>(d_n_symbols)));
    d_bit_weights.clear();
    for (const float error : d_errors)
        d_bit_weights.insert(d_bit_weights.end(), bits_per_cell, error > usual ? usual / error : 1);

    vectorised([soft, n_symbols = d_n_symbols, n = static_cast<int>(d_bit_weights.size()),
                weights = d_bit_weights.data()] {
        for (int symbol = 0; symbol < n_symbols; symbol++) {
            ICI_INDEPENDENT
            for (int i = 0; i < n; i++)
                soft[symbol * n + i] *= weights[i];
        }
    });
}

} // namespace gr::ici::kernel
