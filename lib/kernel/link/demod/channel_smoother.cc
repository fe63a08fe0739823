// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/channel_smoother.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>
#include <map>

namespace gr::ici::kernel {

namespace {

// The filters are designed for 30 dB: at a higher SNR their error stays below 64QAM's needs.
constexpr double design_noise = 1e-3;

//! The filter that predicts a carrier from those at `offsets`.
std::vector<std::complex<double>> wiener_taps(const std::vector<int>& offsets, double reach)
{
    const auto correlation = [reach](int distance) {
        const double x = two_pi * reach * distance;
        return distance == 0 ? 1.0 : std::sin(x) / x;
    };
    std::vector<std::complex<double>> matrix;
    std::vector<std::complex<double>> taps;
    for (const int row : offsets) {
        taps.emplace_back(correlation(row));
        for (const int column : offsets)
            matrix.emplace_back(correlation(row - column) + (row == column ? design_noise : 0));
    }
    solve_hermitian(matrix, taps);
    return taps;
}

} // namespace

channel_smoother::channel_smoother(int edge, double reach)
    : d_len(whole_vectors(2 * edge + 1)), d_taps(2 * n_taps * d_len),
      d_padded(d_len + 2 * half_span)
{
    std::map<std::vector<int>, std::vector<std::complex<double>>> designs;
    for (int carrier = -edge; carrier <= edge; carrier++) {
        std::vector<int> offsets;
        for (int offset = -half_span; offset <= half_span; offset++)
            if (carrier + offset != 0 && std::abs(carrier + offset) <= edge)
                offsets.push_back(offset);
        auto& taps = designs[offsets];
        if (taps.empty())
            taps = wiener_taps(offsets, reach);

        const int index = carrier + edge;
        for (size_t i = 0; i < offsets.size(); i++) {
            const auto tap = static_cast<float>(taps[i].real());
            std::fill_n(
                &d_taps[2 * ((index / 8 * n_taps + offsets[i] + half_span) * 8 + index % 8)], 2,
                tap);
            if (offsets[i] == 0)
                d_noise_gain += tap / static_cast<float>(2 * edge);
        }
    }
}

void channel_smoother::apply(const sample* in, sample* out)
{
    std::copy_n(in, d_len, &d_padded[half_span]);
    vectorised([n = 2 * d_len, taps = d_taps.data(),
                from = reinterpret_cast<const float*>(d_padded.data()),
                to = reinterpret_cast<float*>(out)] {
        for (int first = 0; first < n; first += 16) {
            ICI_INDEPENDENT
#pragma GCC unroll 1
            for (int i = 0; i < 16; i++) {
                float sum = 0;
#pragma GCC unroll 25
                for (int tap = 0; tap < n_taps; tap++)
                    sum += taps[first * n_taps + 16 * tap + i] * from[first + 2 * tap + i];
                to[first + i] = sum;
            }
        }
    });
}

} // namespace gr::ici::kernel
