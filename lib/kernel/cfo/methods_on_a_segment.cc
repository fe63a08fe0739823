// SPDX-License-Identifier: GPL-3.0-or-later

// The methods of the cfo_estimator block. A new one is a function here and a row in make().

#include "cfo/presence.h"
#include <gnuradio/ici/kernel/classen_estimator.h>
#include <gnuradio/ici/kernel/prefix_estimator.h>
#include <gnuradio/ici/kernel/stream_estimator.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <numeric>

namespace gr::ici::kernel {

namespace {

using result = std::optional<cfo_estimate>;

// With more of what was measured in a tone, the estimate would be the tone's.
constexpr double most_tone_share = 0.6;

result with_variance(std::optional<double> cfo, double variance)
{
    return cfo ? result({ *cfo, {}, {}, 0, 0, variance }) : std::nullopt;
}

//! A prefix is like the samples one FFT length on. Only a tone makes the rest of a symbol so.
struct prefix_likeness {
    prefix_likeness(const estimator_config& config, const sample* y, int n)
    {
        for (int start = 0, index = 0; start < n; index++) {
            const int cp_len = config.cp_len[index % config.cp_len.size()];
            inside.add(y + start, y + start + config.fft_len, cp_len);
            start += config.fft_len + cp_len + config.gap_len;
        }
        n_independent = inside.n_pairs * independent_share(y, n);
        tone = tone_share(y, n, config.fft_len);
    }

    likeness inside;
    double n_independent, tone;
};

bool repeats(double coherence, double n_independent, double tone)
{
    // A tone too weak to rule the likeness out may still have helped it over the threshold.
    const double own = coherence - tone * tone / (coherence + 1e-9);
    return evidence_of(own, n_independent) > least_presence && tone < most_tone_share * coherence;
}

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

int checked_span(const char* name, int count, int least, int unit_len)
{
    return require_range(name, count, least, (1 << 26) / unit_len) * unit_len;
}

//! The whole patterns that hold n_symbols.
int pattern_span(const prefix_estimator& prefixes, int n_symbols)
{
    const int n_patterns =
        (require_range("n_symbols", n_symbols, 1, 1 << 20) - 1) / prefixes.symbols_per_period() + 1;
    return checked_span("n_symbols", n_patterns, 1, prefixes.period());
}

segment_method cyclic_prefix(const estimator_config& config)
{
    const prefix_estimator prefixes(config.fft_len, config.cp_len, config.gap_len);
    const int span = pattern_span(prefixes, config.n_symbols);
    return { span, span, [=](const sample* y, int64_t, ekf_trace&) {
                const prefix_likeness found(config, y, span);
                const double coherence = std::abs(found.inside.coherence());
                if (!repeats(coherence, found.n_independent, found.tone))
                    return result();
                return with_variance(turns_of(found.inside.product),
                                     angle_variance(coherence, found.n_independent));
            } };
}

segment_method cyclic_prefix_blind(const estimator_config& config)
{
    prefix_estimator prefixes(config.fft_len, config.cp_len, config.gap_len);
    // Fewer symbols cannot show that they agree by more than chance.
    const int stride =
        pattern_span(prefixes, require_range("n_symbols", config.n_symbols, 4, 1 << 20));
    const int span = stride + config.fft_len;
    return { span, stride, [=](const sample* y, int64_t, ekf_trace&) mutable -> result {
                const auto found = prefixes.estimate_blind(y, span);
                if (!found || !found->is_significant)
                    return std::nullopt;
                const double n_pairs =
                    1.0 * stride / prefixes.period() *
                    std::accumulate(config.cp_len.begin(), config.cp_len.end(), 0) *
                    independent_share(y, span);
                return cfo_estimate{ found->cfo,
                                     found->timing,
                                     found->coherence,
                                     0,
                                     0,
                                     angle_variance(found->coherence, n_pairs) };
            } };
}

//! One symbol is too short to show that a signal is there, so the loop judges its last few.
class prefix_loop
{
public:
    explicit prefix_loop(const estimator_config& config)
        : d_config(config), d_gain(require_between("loop_gain", config.loop_gain, 1e-6, 1))
    {
    }

    result step(const sample* y, int n)
    {
        const prefix_likeness found(d_config, y, n);
        const auto coherence = found.inside.coherence();
        if (coherence == 0.0)
            return std::nullopt;
        d_sums = { retention * d_sums.coherence + coherence, retention * d_sums.tone + found.tone,
                   retention * d_sums.n_independent + found.n_independent,
                   retention * d_sums.weight + 1, retention * retention * d_sums.squares + 1 };
        const auto mean = d_sums.coherence / d_sums.weight;
        if (!repeats(std::abs(mean), d_sums.n_independent * d_sums.weight / d_sums.squares,
                     d_sums.tone / d_sums.weight))
            return std::nullopt;
        const double error = (coherence * std::polar(1.0, -two_pi * d_cfo)).imag();
        d_cfo = std::remainder(d_cfo + d_gain * error / two_pi, 1.0);

        const double gain = d_gain * std::abs(mean);
        const double jitter = angle_variance(std::abs(mean), d_sums.n_independent / d_sums.weight) *
                              gain / (2 - gain);
        const double lag = std::remainder(std::arg(mean) / two_pi - d_cfo, 1.0);
        return with_variance(d_cfo, std::max(jitter, lag * lag));
    }

    void reset()
    {
        d_sums = {};
        d_cfo = 0;
    }

private:
    static constexpr double retention = 0.9; // 19 symbols' worth, which holds down to -3 dB

    struct sums {
        std::complex<double> coherence;
        double tone = 0, n_independent = 0, weight = 0, squares = 0;
    };

    estimator_config d_config;
    double d_gain;
    sums d_sums;
    double d_cfo = 0;
};

segment_method cyclic_prefix_loop(const estimator_config& config)
{
    const int span = prefix_estimator(config.fft_len, config.cp_len, config.gap_len).period();
    return { span, span,
             [=, loop = prefix_loop(config)](const sample* y, int64_t elapsed, ekf_trace&) mutable {
                 if (elapsed == 0)
                     loop.reset();
                 return loop.step(y, span);
             } };
}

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

//! Acquires, tracks, and acquires again when it loses lock.
class pilot_loop
{
public:
    explicit pilot_loop(const estimator_config& config)
        : d_pilots(config.fft_len, config.cp_len[0], config.pilot_carriers, config.pilot_symbols),
          d_fft_len(config.fft_len),
          d_max_cfo(require_between("max_cfo", config.max_cfo, 0, config.fft_len / 2.0)),
          d_gain(require_between("loop_gain", config.loop_gain, 1e-6, 1))
    {
    }

    int symbol_len() const { return d_pilots.symbol_len(); }

    result step(const sample* y, int n, int64_t elapsed)
    {
        const int64_t row = elapsed / symbol_len();
        auto found = d_is_locked && elapsed > 0 ? d_pilots.track(y, n, d_cfo, row) : std::nullopt;
        d_is_locked = is_steady(found) && std::abs(found->cfo - d_cfo) < most_step;
        const double gain = d_is_locked ? d_gain : 1;
        if (!d_is_locked) {
            found = d_pilots.acquire(y, n, d_max_cfo, row);
            d_evidence = -std::log1p(2 * d_max_cfo); // it is the best of so many trials
            d_is_locked = is_steady(found);
        }
        if (!found || !d_is_locked)
            return std::nullopt;
        d_cfo += gain * (found->cfo - d_cfo);
        d_variance = (1 - gain) * (1 - gain) * d_variance + gain * gain * variance_of(*found, n);
        // A few pilots show little in one segment, so a lock that holds gathers evidence.
        d_evidence = std::min(d_evidence + evidence_of(found->coherence, found->n_counting) -
                                  chance_evidence,
                              2 * least_presence);
        if (d_evidence < least_presence - chance_evidence ||
            tone_share(y, n, d_fft_len) > most_tone_share * found->coherence)
            return std::nullopt;
        return cfo_estimate{ d_cfo, {}, found->coherence, 0, 0, d_variance };
    }

private:
    static constexpr double lock_coherence = 0.6;
    static constexpr double least_agreement =
        0.7;                                     // of the coherence; a tone has two pilots at most
    static constexpr double most_step = 0.15;    // spacings, from one segment to the next
    static constexpr double chance_evidence = 3; // of noise that happens to keep the lock

    static bool is_steady(const std::optional<classen_estimator::estimate>& found)
    {
        return found && found->coherence > lock_coherence &&
               found->agreement > least_agreement * found->coherence;
    }

    // Each symbol's noise is in two pairs, with opposite signs, so that of the first and last
    // counts.
    double variance_of(const classen_estimator::estimate& found, int n) const
    {
        const double noise = std::max(1e-6, 1 - found.coherence) / found.coherence;
        const int n_steps = n / symbol_len() - 1;
        return (noise / n_steps + noise * noise / 2) / found.n_pairs *
               std::pow(d_fft_len / (two_pi * symbol_len()), 2);
    }

    classen_estimator d_pilots;
    int d_fft_len;
    double d_max_cfo, d_gain;
    bool d_is_locked = false;
    double d_cfo = 0, d_variance = 0, d_evidence = 0;
};

segment_method classen(const estimator_config& config)
{
    require(config.cp_len.size() == 1, "cp_len", "a pattern", "one length for classen");
    pilot_loop loop(config);
    const int span = checked_span("n_symbols", config.n_symbols, 2, loop.symbol_len());
    return { span, span, [=](const sample* y, int64_t elapsed, ekf_trace&) mutable {
                return loop.step(y, span, elapsed);
            } };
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

segment_method ekf(const estimator_config& config)
{
    ekf_estimator filter(config.fft_len, config.max_cfo, config.max_delay);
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

} // namespace

segment_method segment_method::make(const estimator_config& config)
{
    const std::vector<std::pair<std::string, segment_method (*)(const estimator_config&)>>
        methods = {
            { "cyclic_prefix", cyclic_prefix },
            { "cyclic_prefix_blind", cyclic_prefix_blind },
            { "cyclic_prefix_loop", cyclic_prefix_loop },
            { "repeated", repeated },
            { "moose", moose },
            { "classen", classen },
            { "ekf", ekf },
            { "ekf_one_state", ekf_one_state },
            { "ekf_tracking", ekf_tracking },
        };
    std::vector<std::string> names(methods.size());
    std::transform(methods.begin(), methods.end(), names.begin(),
                   [](const auto& method) { return method.first; });
    require_fft_len(config.fft_len);
    return methods[require_choice("method", config.method, names)].second(config);
}

} // namespace gr::ici::kernel
