// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/phase.h"
#include <gnuradio/ici/kernel/ekf_estimator.h>
#include <gnuradio/ici/kernel/estimators.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

void record(ekf_trace* trace, int i, int n, double cfo, double variance)
{
    if (trace == nullptr)
        return;
    trace->cfo.resize(n);
    trace->variance.resize(n);
    trace->cfo[i] = static_cast<float>(cfo);
    trace->variance[i] = static_cast<float>(variance);
}

} // namespace

ekf_estimator::ekf_estimator(int fft_len, double max_cfo, int max_delay, double max_drift)
    : d_fft_len(require_fft_len(fft_len)),
      d_max_cfo(require_between("max_cfo", max_cfo, 0, fft_len / 2.0)),
      d_max_delay(require_range("max_delay", max_delay, 0, 256)),
      d_max_drift(require_between("max_drift", max_drift, 0, 1))
{
}

// The prior is a tenth of an FFT bin wide, and its phase is surest in the middle of the n
// samples, as the peak's is. A wider one lets the first noisy samples throw the filter off.
void ekf_estimator::start(double turns_per_sample, int n)
{
    const double rate_variance = std::pow(0.1 / n, 2);
    const double middle = n / 2.0;
    d_state = { -turns_per_sample, turns_per_sample, 0 }; // one sample before the first
    d_covariance = { { { 1e-3 + rate_variance * middle * middle, -rate_variance * middle, 0 },
                       { -rate_variance * middle, rate_variance, 0 },
                       { 0, 0, std::pow(d_max_drift / d_fft_len, 2) } } };
}

void ekf_estimator::advance(double time)
{
    const auto step = [time](double& phase, double& rate, double change) {
        phase += time * (rate + time * change / 2);
        rate += time * change;
    };
    auto& p = d_covariance;
    step(d_state[0], d_state[1], d_state[2]);
    for (int i = 0; i < 3; i++)
        step(p[0][i], p[1][i], p[2][i]);
    for (auto& row : p)
        step(row[0], row[1], row[2]);
    // The drift itself may change by max_drift in a million samples.
    p[2][2] += time * 1e-6 * std::pow(d_max_drift / d_fft_len, 2);
}

double ekf_estimator::filter(const sample* y, int n, ekf_trace* trace)
{
    auto& p = d_covariance;
    double agreement = 0;
    for (int i = 0; i < n; i++) {
        advance(1);
        const sample match = std::conj(d_expected[i] * phasor(to_fixed(d_state[0]))) * y[i];
        agreement += match.real();
        // Only the part of the error at right angles to the prediction tells the phase.
        const double slope_squared = two_pi * two_pi * power(d_expected[i]);
        const double share = 1 / (slope_squared * p[0][0] + d_model->noise / 2);
        const std::array<double, 3> spread = p[0];
        for (int row = 0; row < 3; row++) {
            d_state[row] += spread[row] * share * two_pi * match.imag();
            for (int column = 0; column < 3; column++)
                p[row][column] -= spread[row] * spread[column] * share * slope_squared;
        }
        record(trace, i, n, d_state[1] * d_fft_len, p[1][1] * d_fft_len * d_fft_len);
    }
    d_state[0] = std::remainder(d_state[0], 1.0);
    return d_agreement = agreement / std::sqrt(1.0 * energy(y, n) * energy(d_expected.data(), n));
}

std::optional<double> ekf_estimator::acquire(const sample* y, const sample* x, int n,
                                             ekf_trace* trace)
{
    reset();
    if (n < min_samples)
        return std::nullopt;
    // The start is found on the first part alone: a ramp smears the peak, and a huge FFT is slow.
    const double steady_len = std::sqrt(d_fft_len / (d_max_drift + 1e-30)) / 2;
    const int n_start = std::min(n, static_cast<int>(std::clamp(steady_len, 64.0, 8192.0)));
    const int max_delay = std::min(d_max_delay, n_start / 8);
    const auto peak = find_training_peak(y, x, n_start, d_fft_len, d_max_cfo, max_delay);
    if (!peak)
        return std::nullopt;

    // Echoes bias the peak, and the bias blurs the echoes. A second round settles both.
    double turns_per_sample = *peak / d_fft_len;
    for (const int len : { n_start, n }) {
        d_model = echo_model::fit(y, x, n_start, turns_per_sample, max_delay);
        if (!d_model)
            return std::nullopt;
        d_model->apply(x, len, d_expected);
        start(turns_per_sample, n_start);
        d_locked_agreement = filter(y, len, trace);
        turns_per_sample = d_state[1] - d_state[2] * len / 2;
    }
    if (!std::isfinite(d_locked_agreement + d_state[1])) {
        reset();
        return std::nullopt;
    }
    return d_state[1] * d_fft_len;
}

std::optional<double> ekf_estimator::track(const sample* y, const sample* x, int n, int64_t gap,
                                           ekf_trace* trace)
{
    // Noise agrees with its best fit by about 3 / sqrt(n): that is no lock.
    if (!d_model || d_locked_agreement * std::sqrt(n) < 4)
        return acquire(y, x, n, trace);
    d_model->apply(x, n, d_expected);
    advance(static_cast<double>(gap));

    constexpr double lost_phase_variance = 5e-3;
    if (d_covariance[0][0] > lost_phase_variance) {
        // After a long gap the linearisation would not hold, so the phase is measured anew.
        std::complex<double> match;
        for (int i = 0; i < n; i++)
            match += std::conj(d_expected[i] * phasor(to_fixed(d_state[1] * (i + 1)))) * y[i];
        d_state[0] = turns_of(match).value_or(0);
        d_covariance[0] = { lost_phase_variance, 0, 0 };
        d_covariance[1][0] = d_covariance[2][0] = 0;
    }
    if (filter(y, n, trace) > 0.8 * d_locked_agreement)
        return d_state[1] * d_fft_len;
    return acquire(y, x, n, trace);
}

std::optional<double> estimate_ekf_one_state(const sample* y, const sample* x, int n, int fft_len,
                                             double snr_db, ekf_trace* trace)
{
    require_fft_len(fft_len);
    require_between("snr_db", snr_db, -100, 200);
    if (n < ekf_estimator::min_samples || !turns_of(1.0 * energy(y, n) * energy(x, n)))
        return std::nullopt;
    const double noise = energy(x, n) / static_cast<float>(n) * std::pow(10, -snr_db / 10);
    double cfo = 0;
    double variance = 1;
    for (int i = 0; i < n; i++) {
        const double slope = two_pi * i / fft_len;
        const double slope_squared = slope * slope * power(x[i]);
        const sample match = std::conj(x[i] * phasor(to_fixed(cfo * i / fft_len))) * y[i];
        const double share = variance / (slope_squared * variance + noise);
        cfo += share * slope * match.imag();
        variance *= 1 - share * slope_squared;
        record(trace, i, n, cfo, variance);
    }
    return cfo;
}

} // namespace gr::ici::kernel
