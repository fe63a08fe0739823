// SPDX-License-Identifier: GPL-3.0-or-later

#include "cfo/segment_methods.h"
#include <gnuradio/ici/kernel/estimators.h>
#include <gnuradio/ici/kernel/vector_math.h>

namespace gr::ici::kernel::methods {

namespace {

//! The variance for `n_periods` of training, at the bound; nothing if there is no training.
std::optional<double> periodic_variance(const sample* y, int fft_len, int period, int n_periods)
{
    const int n = period * n_periods;
    const likeness pairs = likeness_at(y, n, period);
    const double coherence = std::abs(pairs.coherence());
    // Training with so short a period is a tone.
    const bool is_tone = period < 4;
    if (!repeats(coherence, pairs.n_pairs * (is_tone ? 1 : independent_share(y, n)),
                 is_tone ? 0 : tone_share(y, n, period)))
        return std::nullopt;
    const double noise = std::max(1e-6, 1 - coherence) / coherence;
    const double count = n_periods;
    return 6 * noise * (1 + noise / count) * std::pow(fft_len / (two_pi * period), 2) /
           (period * count * (count * count - 1));
}

//! Passes an EKF's estimate if the training explains more of the samples than chance or a tone.
class training_check
{
public:
    //! `n_trials` counts the offsets and the delays that the filter chooses from.
    training_check(const estimator_config& config, double n_trials)
        : d_len(static_cast<int>(config.training.size())),
          d_period(std::min(d_len / 2, config.fft_len)),
          d_least_evidence(least_presence + std::log(n_trials)),
          d_is_tone(tone_share(config.training.data(), d_len, d_period) > most_tone_share),
          d_width(independent_share(config.training.data(), d_len) + 1e-9)
    {
    }

    result operator()(const sample* y, std::optional<double> cfo, double agreement,
                      const ekf_trace& trace) const
    {
        if (!cfo || !(agreement > 0) ||
            evidence_of(agreement, d_len * std::min(1.0, independent_share(y, d_len) / d_width)) <
                d_least_evidence)
            return std::nullopt;
        const double tone = d_is_tone ? 0 : tone_share(y, d_len, d_period);
        const bool is_clear_tone = tone * tone * d_len > 6; // noise gives one in 400 that much
        if (is_clear_tone && tone > most_tone_share * agreement * agreement)
            return std::nullopt;
        return with_variance(cfo, trace.variance.back());
    }

private:
    int d_len, d_period;
    double d_least_evidence;
    bool d_is_tone;
    double d_width; // of the training's band
};

double n_ekf_trials(const estimator_config& config)
{
    const double n_offsets =
        2 * config.max_cfo * static_cast<double>(config.training.size()) / config.fft_len;
    return 4 * (1 + n_offsets) * (1 + config.max_delay);
}

int training_span(const estimator_config& config)
{
    return require_range("the length of training", static_cast<int>(config.training.size()),
                         ekf_estimator::min_samples, 1 << 20);
}

} // namespace

segment_method repeated(const estimator_config& config)
{
    const int period = require_range("period", config.period, 1, 1 << 24);
    const int span = checked_span("n_periods", config.n_periods, 2, period);
    return { span, span, [=, fft_len = config.fft_len](const sample* y, int64_t, ekf_trace&) {
                const auto variance = periodic_variance(y, fft_len, period, span / period);
                return variance
                           ? with_variance(estimate_repeated(y, span, fft_len, period), *variance)
                           : std::nullopt;
            } };
}

segment_method moose(const estimator_config& config)
{
    const int span = 2 * config.fft_len;
    return { span, span, [=](const sample* y, int64_t, ekf_trace&) {
                const auto variance = periodic_variance(y, span / 2, span / 2, 2);
                return variance ? with_variance(estimate_moose(y, span, span / 2), *variance)
                                : std::nullopt;
            } };
}

segment_method ekf(const estimator_config& config)
{
    ekf_estimator filter(config.fft_len, config.max_cfo, config.max_delay);
    filter.give_up_under(least_presence);
    const int span = training_span(config);
    return { span, span,
             [=, x = config.training, checked = training_check(config, n_ekf_trials(config))](
                 const sample* y, int64_t, ekf_trace& trace) mutable {
                 const auto cfo = filter.acquire(y, x.data(), span, &trace);
                 return checked(y, cfo, filter.agreement(), trace);
             } };
}

segment_method ekf_one_state(const estimator_config& config)
{
    const int span = training_span(config);
    require_between("snr_db", config.snr_db, -100, 200);
    return { span, span,
             [=, checked = training_check(config, span),
              expected = samples(span)](const sample* y, int64_t, ekf_trace& trace) mutable {
                 const sample* x = config.training.data();
                 const auto cfo =
                     estimate_ekf_one_state(y, x, span, config.fft_len, config.snr_db, &trace);
                 rotate(x, expected.data(), span, 0, cfo.value_or(0) / config.fft_len);
                 likeness match;
                 match.add(expected.data(), y, span);
                 return checked(y, cfo, match.coherence().real(), trace);
             } };
}

segment_method ekf_tracking(const estimator_config& config)
{
    ekf_estimator filter(config.fft_len, config.max_cfo, config.max_delay, config.max_drift);
    filter.give_up_under(least_presence);
    const int span = training_span(config);
    const int gap = config.interval.value_or(span) - span;
    return { span, span,
             [=, x = config.training, checked = training_check(config, n_ekf_trials(config))](
                 const sample* y, int64_t elapsed, ekf_trace& trace) mutable {
                 if (elapsed == 0)
                     filter.reset();
                 const auto cfo = filter.track(y, x.data(), span, gap, &trace);
                 return checked(y, cfo, filter.agreement(), trace);
             } };
}

} // namespace gr::ici::kernel::methods
