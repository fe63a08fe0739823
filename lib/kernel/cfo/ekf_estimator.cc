// SPDX-License-Identifier: GPL-3.0-or-later

#include "cfo/phase_filter.h"
#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/ekf_estimator.h>
#include <gnuradio/ici/kernel/estimators.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

constexpr int longest_step = 32;
// A second round is worth its time if the first one's offset left this share of the noise unfitted.
constexpr double tolerated_misfit = 0.02;

template <class Value>
using per_step = std::array<Value, longest_step>;

/*!
 * The filter is linearised once a step, and sin x falls short of x by x^3 / 6. A step is the
 * longest in which that stays far under the noise. `weight` is a sample's mean.
 */
int linear_step_len(const phase_filter& now, double weight)
{
    const auto& p = now.covariance;
    int len = longest_step;
    for (; len > 1; len /= 2) {
        const double bend = len * len / 2.0;
        const double variance =
            p[0][0] + len * (2 * p[0][1] + len * p[1][1]) + bend * bend * p[2][2];
        const double radians_squared = two_pi * two_pi * variance;
        if (radians_squared * radians_squared * variance * weight * len < 0.1)
            break;
    }
    return len;
}

//! The evidence after each sample of a step, with a row for each sum so that it vectorises.
struct growing_evidence {
    void set(int i, const phase_evidence& seen)
    {
        sums[0][i] = seen.weights;
        sums[1][i] = seen.weights_by_time;
        sums[2][i] = seen.weights_by_square;
        sums[3][i] = seen.pulls;
        sums[4][i] = seen.pulls_by_time;
    }

    phase_evidence at(int i) const
    {
        return { sums[0][i], sums[1][i], sums[2][i], sums[3][i], sums[4][i] };
    }

    std::array<per_step<double>, 5> sums;
};

//! Where the filter would stand if its step had ended after each sample.
void trace_step(const phase_filter& before, const growing_evidence* so_far, int len, double fft_len,
                float* cfo, float* variance)
{
    vectorised([=] {
        ICI_INDEPENDENT
        for (int i = 0; i < len; i++) {
            phase_filter after = before;
            after.absorb(so_far->at(i), i + 1);
            cfo[i] = static_cast<float>(after.state[1] * fft_len);
            variance[i] = static_cast<float>(after.covariance[1][1] * fft_len * fft_len);
        }
    });
}

void make_room(ekf_trace* trace, int n)
{
    if (trace == nullptr)
        return;
    trace->cfo.resize(n);
    trace->variance.resize(n);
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

// The drift itself may change by max_drift in a million samples.
double ekf_estimator::wander() const { return 1e-6 * std::pow(d_max_drift / d_fft_len, 2); }

void ekf_estimator::advance(double time)
{
    phase_filter now{ d_state, d_covariance, wander() };
    now.advance(time);
    d_state = now.state;
    d_covariance = now.covariance;
}

double ekf_estimator::filter(const sample* y, int n, ekf_trace* trace)
{
    make_room(trace, n);
    phase_filter now{ d_state, d_covariance, wander() };
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): its callers have fitted one
    const double pull_gain = two_pi / (d_model->noise / 2);
    const double weight_gain = two_pi * pull_gain;
    const double expected_energy = energy(d_expected.data(), n);
    per_step<sample> matches;
    growing_evidence so_far;
    double agreement = 0;
    for (int first = 0, len = 0; first < n; first += len) {
        len = std::min(n - first, linear_step_len(now, weight_gain * expected_energy / n));
        const sample* expected = &d_expected[first];
        vectorised([=, out = matches.data(), phase = to_fixed(now.state[0]),
                    rate = to_fixed(now.state[1]), bend = to_fixed(now.state[2] / 2)] {
            ICI_INDEPENDENT
            for (int i = 0; i < len; i++)
                out[i] =
                    std::conj(expected[i] * phasor(phase + (rate + bend * (i + 1)) * (i + 1))) *
                    y[first + i];
        });
        phase_evidence seen;
        for (int i = 0; i < len; i++) {
            agreement += matches[i].real();
            // Only the part of the error at right angles to the prediction tells the phase.
            seen.add(i + 1, weight_gain * power(expected[i]), pull_gain * matches[i].imag());
            so_far.set(i, seen);
        }
        if (trace != nullptr)
            trace_step(now, &so_far, len, d_fft_len, &trace->cfo[first], &trace->variance[first]);
        now.absorb(seen, len);
    }
    d_state = now.state;
    d_covariance = now.covariance;
    d_state[0] = std::remainder(d_state[0], 1.0);
    return d_agreement = agreement / std::sqrt(energy(y, n) * expected_energy);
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
        const double snr = energy(d_expected.data(), len) / len / d_model->noise;
        if (n * std::log1p(snr) < d_least_evidence) {
            reset();
            return std::nullopt;
        }
        start(turns_per_sample, n_start);
        d_locked_agreement = filter(y, len, trace);
        const double refined = d_state[1] - d_state[2] * len / 2;
        const double swing =
            pi * len * (std::abs(refined - turns_per_sample) + std::abs(d_state[2]) * len / 4);
        turns_per_sample = refined;
        const double misfit = swing * swing / 3 * snr;
        if (len == n && d_model->delays.size() == 1 && misfit < tolerated_misfit)
            break;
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
    make_room(trace, n);
    double cfo = 0;
    double variance = 1;
    for (int i = 0; i < n; i++) {
        const double slope = two_pi * i / fft_len;
        const double slope_squared = slope * slope * power(x[i]);
        const double turns_per_spacing = 1.0 * i / fft_len;
        const sample unturned = std::conj(x[i]) * y[i]; // it need not wait for the last estimate
        const sample match = std::conj(phasor(to_fixed(cfo * turns_per_spacing))) * unturned;
        const double share = variance / (slope_squared * variance + noise);
        cfo += share * slope * match.imag();
        variance *= 1 - share * slope_squared;
        if (trace != nullptr) {
            trace->cfo[i] = static_cast<float>(cfo);
            trace->variance[i] = static_cast<float>(variance);
        }
    }
    return cfo;
}

} // namespace gr::ici::kernel
