// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/estimators.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

std::optional<double> turns_of(std::complex<double> correlation)
{
    const double size = std::abs(correlation);
    if (size == 0 || !std::isfinite(size))
        return std::nullopt;
    return std::arg(correlation) / two_pi;
}

std::optional<double> estimate_repeated(const sample* y, int n, int fft_len, int period)
{
    require_fft_len(fft_len);
    require_range("period", period, 1, 1 << 24);
    const int n_periods = n / period;
    if (n_periods < 2)
        return std::nullopt;
    const auto at_lag = [=](int lag) {
        return std::complex<double>(correlate(y, y + lag * period, (n_periods - lag) * period));
    };
    auto turns = turns_of(at_lag(1));
    if (!turns)
        return std::nullopt;

    // Weighted least squares over the lags' phases, each unwrapped by the shorter ones.
    // Every lag counts up to 32; past that, neighbours say nearly the same.
    double information = 0;
    for (int lag = 1, stride = 1; lag < n_periods; lag += stride, stride = 1 + lag / 32) {
        const double weight = 1.0 * lag * lag * (n_periods - lag) * stride;
        const double error_turns =
            turns_of(at_lag(lag) * std::polar(1.0, -two_pi * lag * *turns)).value_or(0);
        information += weight;
        *turns += weight / information * error_turns / lag;
    }
    return std::remainder(*turns, 1.0) * fft_len / period;
}

std::optional<double> estimate_moose(const sample* y, int n, int fft_len)
{
    if (n < 2 * require_fft_len(fft_len))
        return std::nullopt;
    return turns_of(correlate(y, y + fft_len, (n / fft_len - 1) * fft_len));
}

} // namespace gr::ici::kernel
