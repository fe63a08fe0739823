// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/self_cancel.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::ici::kernel {

namespace {

template <int group>
void spread(const sample* in, sample* out, int n, const float* coefficients)
{
    std::array<float, group> weights;
    std::copy_n(coefficients, group, weights.begin());
    vectorised([=] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            for (int member = 0; member < group; member++)
                out[group * i + member] = in[i] * weights[member];
    });
}

template <int group>
void combine(const sample* in, sample* out, int n, const float* coefficients)
{
    for (int i = 0; i < n; i++) {
        sample sum = 0;
        for (int member = 0; member < group; member++)
            sum += in[group * i + member] * coefficients[member];
        out[i] = sum * (1.F / group);
    }
}

} // namespace

self_cancel::self_cancel(int n_carriers, int group, const std::string& scheme)
    : d_scheme(static_cast<pairing>(
          require_choice("scheme", scheme == "data-conjugate" ? "conjugate" : scheme,
                         { "polynomial", "conjugate", "symmetric" })))
{
    require_range("group", group, 1, 4);
    require(group == 2 || d_scheme == pairing::polynomial, "group", group, "2 for " + scheme);
    require_range("n_carriers", n_carriers, group, 32768);
    const int below = n_carriers / group * group;
    require(below == n_carriers, "n_carriers", n_carriers,
            "a multiple of group " + std::to_string(group) + " (the nearest are " +
                std::to_string(below) + " and " + std::to_string(below + group) + ")");
    d_n_symbols = n_carriers / group;

    auto& c = d_coefficients;
    c = { 1 };
    for (int i = 1; i < group; i++)
        c.push_back(-c.back() * static_cast<float>(group - i) / static_cast<float>(i));
    const float rms = std::sqrt(std::inner_product(c.begin(), c.end(), c.begin(), 0.F) /
                                static_cast<float>(group));
    for (float& coefficient : c)
        coefficient /= rms;
}

void self_cancel::map(const sample* symbols, sample* carriers, int n_vectors) const
{
    const int n = n_vectors * d_n_symbols;
    if (group() == 1) {
        std::copy_n(symbols, n, carriers);
    } else if (d_scheme == pairing::polynomial) {
        constexpr std::array by_group = { spread<2>, spread<3>, spread<4> };
        by_group[group() - 2](symbols, carriers, n, d_coefficients.data());
    } else if (d_scheme == pairing::conjugate) {
        for (int i = 0; i < n; i++) {
            carriers[2 * i] = symbols[i];
            carriers[2 * i + 1] = -std::conj(symbols[i]);
        }
    } else {
        for (int first = 0; first < n; first += d_n_symbols)
            for (int i = 0; i < d_n_symbols; i++) {
                carriers[2 * first + i] = symbols[first + i];
                carriers[2 * (first + d_n_symbols) - 1 - i] = -symbols[first + i];
            }
    }
}

void self_cancel::demap(const sample* carriers, sample* symbols, int n_vectors) const
{
    const int n = n_vectors * d_n_symbols;
    if (group() == 1) {
        std::copy_n(carriers, n, symbols);
    } else if (d_scheme == pairing::polynomial) {
        constexpr std::array by_group = { combine<2>, combine<3>, combine<4> };
        by_group[group() - 2](carriers, symbols, n, d_coefficients.data());
    } else if (d_scheme == pairing::conjugate) {
        for (int i = 0; i < n; i++)
            symbols[i] = 0.5F * (carriers[2 * i] - std::conj(carriers[2 * i + 1]));
    } else {
        for (int first = 0; first < n; first += d_n_symbols)
            for (int i = 0; i < d_n_symbols; i++)
                symbols[first + i] =
                    0.5F * (carriers[2 * first + i] - carriers[2 * (first + d_n_symbols) - 1 - i]);
    }
}

} // namespace gr::ici::kernel
