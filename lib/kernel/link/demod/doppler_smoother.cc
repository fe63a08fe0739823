// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/doppler_smoother.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>
#include <array>
#include <utility>

namespace gr::ici::kernel {

namespace {

constexpr int longest_smoothing_span = 15; // symbols: leaves a still channel 12 dB less noise
// The Doppler is read at the first lag where the correlation has fallen this far, since a
// smaller fall is lost in the noise.
constexpr double telling_correlation = 0.8;
constexpr int longest_doppler_lag = 64;
// The filter's band is this much wider than the Doppler found, which one frame gives only roughly.
constexpr double band_allowance = 1.3;
constexpr double least_band_turns = 0.004; // for phase noise and the clock
constexpr double least_smoothed_noise = 1e-4;

//! The angle at which Bessel's J0 has fallen to `value`, to 2%.
double inverse_bessel(double value)
{
    const double fall = 1 - std::clamp(value, 0.0, 1.0);
    return 2 * std::sqrt(fall) * (1 + fall / 8 + 0.077 * fall * fall);
}

//! In place, for a positive definite matrix of `n` rows.
void invert(double* matrix, int n)
{
    for (int pivot = 0; pivot < n; pivot++) {
        double* pivot_row = matrix + pivot * n;
        const double inverse = 1 / std::exchange(pivot_row[pivot], 1);
        std::transform(pivot_row, pivot_row + n, pivot_row, [=](double x) { return x * inverse; });
        for (double* row = matrix; row < matrix + n * n; row += n) {
            if (row == pivot_row)
                continue;
            const double factor = std::exchange(row[pivot], 0);
            for (int column = 0; column < n; column++)
                row[column] -= factor * pivot_row[column];
        }
    }
}

} // namespace

sample doppler_smoother::correlation(int lag) const
{
    const int n = (d_n_symbols - lag) * d_width;
    return correlate(d_responses, d_responses + lag * d_width, n) / static_cast<float>(n);
}

void doppler_smoother::fit(const samples& responses, int width, double noise)
{
    d_responses = responses.data();
    d_width = width;
    d_n_symbols = static_cast<int>(responses.size()) / width;
    const double total = correlation(0).real();
    const double signal = std::max(total - noise, total / 4);
    find_doppler(signal);
    design(std::max(least_smoothed_noise, noise / signal));
}

void doppler_smoother::find_doppler(double signal)
{
    const sample next = correlation(1);
    d_offset_turns = std::arg(next) / two_pi;
    d_doppler_turns = inverse_bessel(magnitude(next) / signal) / two_pi;
    if (magnitude(next) < telling_correlation * signal)
        return;
    // Against the first lag, which has no noise in it.
    for (int lag = 2; lag <= std::min(longest_doppler_lag, d_n_symbols / 2); lag *= 2) {
        const double kept = magnitude(correlation(lag)) / magnitude(next);
        d_doppler_turns = inverse_bessel(kept) / std::sqrt(lag * lag - 1) / two_pi;
        if (kept < telling_correlation)
            return;
    }
}

// The Wiener filters for a flat Doppler spectrum.
void doppler_smoother::design(double noise_share)
{
    const int n = d_span = std::min(d_n_symbols, longest_smoothing_span);
    const double band_rad = two_pi * std::min(0.5, band_allowance * d_doppler_turns +
                                                       std::abs(d_offset_turns) + least_band_turns);
    std::array<double, 2 * longest_smoothing_span> values{}, slopes{}; // by lag, from -n up
    for (int lag = 1 - n; lag < n; lag++) {
        values[n + lag] = lag == 0 ? 1 : std::sin(band_rad * lag) / (band_rad * lag);
        slopes[n + lag] = lag == 0 ? 0 : (std::cos(band_rad * lag) - values[n + lag]) / lag;
    }
    d_inverse.resize(static_cast<size_t>(n) * n);
    for (int row = 0; row < n; row++)
        for (int column = 0; column < n; column++)
            d_inverse[row * n + column] =
                values[n + row - column] + (row == column ? noise_share : 0);
    invert(d_inverse.data(), n);

    d_value_taps.resize(d_inverse.size());
    d_slope_taps.resize(d_inverse.size());
    for (int place = 0; place < n; place++) {
        for (int tap = 0; tap < n; tap++) {
            double value = 0, slope = 0;
            for (int other = 0; other < n; other++) {
                value += values[n + place - other] * d_inverse[tap * n + other];
                slope += slopes[n + place - other] * d_inverse[tap * n + other];
            }
            d_value_taps[place * n + tap] = static_cast<float>(value);
            d_slope_taps[place * n + tap] = static_cast<float>(slope);
        }
    }
}

void doppler_smoother::apply(const std::vector<float>& taps, int symbol, sample* out) const
{
    const int first = std::clamp(symbol - d_span / 2, 0, d_n_symbols - d_span);
    vectorised([n = 2 * d_width, span = d_span,
                gains = &taps[static_cast<size_t>(symbol - first) * d_span],
                rows = reinterpret_cast<const float*>(d_responses + first * d_width),
                sums = reinterpret_cast<float*>(out)] {
        std::fill_n(sums, n, 0.F);
        for (int tap = 0; tap < span; tap++) {
            ICI_INDEPENDENT
            for (int i = 0; i < n; i++)
                sums[i] += gains[tap] * rows[tap * n + i];
        }
    });
}

} // namespace gr::ici::kernel
