// SPDX-License-Identifier: GPL-3.0-or-later

// The methods of the cfo_estimator block. A new one is a function here and a row in make().

#include <gnuradio/ici/kernel/classen_estimator.h>
#include <gnuradio/ici/kernel/prefix_estimator.h>
#include <gnuradio/ici/kernel/stream_estimator.h>

namespace gr::ici::kernel {

namespace {

using result = std::optional<cfo_estimate>;

result plain(std::optional<double> cfo) { return cfo ? result({ *cfo, {}, {} }) : std::nullopt; }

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
                return plain(prefixes.estimate(y, span));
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
                return cfo_estimate{ found->cfo, found->timing, found->coherence };
            } };
}

segment_method cyclic_prefix_loop(const estimator_config& config)
{
    const prefix_estimator prefixes(config.fft_len, config.cp_len, config.gap_len);
    const double gain = require_between("loop_gain", config.loop_gain, 1e-6, 1);
    const int span = prefixes.period();
    return { span, span,
             [=, cfo = 0.0](const sample* y, int64_t elapsed, ekf_trace&) mutable -> result {
                 cfo = elapsed == 0 ? 0 : cfo;
                 const auto next = prefixes.loop_step(y, cfo, gain);
                 cfo = next.value_or(cfo);
                 return plain(next);
             } };
}

segment_method repeated(const estimator_config& config)
{
    const int period = require_range("period", config.period, 1, 1 << 24);
    const int span = checked_span("n_periods", config.n_periods, 2, period);
    return { span, span, [=, fft_len = config.fft_len](const sample* y, int64_t, ekf_trace&) {
                return plain(estimate_repeated(y, span, fft_len, period));
            } };
}

segment_method moose(const estimator_config& config)
{
    const int span = 2 * config.fft_len;
    return { span, span, [=](const sample* y, int64_t, ekf_trace&) {
                return plain(estimate_moose(y, span, span / 2));
            } };
}

segment_method classen(const estimator_config& config)
{
    require(config.cp_len.size() == 1, "cp_len", "a pattern", "one length for classen");
    classen_estimator pilots(config.fft_len, config.cp_len[0], config.pilot_carriers,
                             config.pilot_symbols);
    const double max_cfo = require_between("max_cfo", config.max_cfo, 0, config.fft_len / 2.0);
    const double gain = require_between("loop_gain", config.loop_gain, 1e-6, 1);
    const int span = checked_span("n_symbols", config.n_symbols, 2, pilots.symbol_len());
    return { span, span,
             [=, locked = false, cfo = 0.0](const sample* y, int64_t elapsed,
                                            ekf_trace&) mutable -> result {
                 constexpr double lock_coherence = 0.6;
                 const int64_t row = elapsed / pilots.symbol_len();
                 auto found =
                     locked && elapsed > 0 ? pilots.track(y, span, cfo, row) : std::nullopt;
                 locked = found && found->coherence > lock_coherence &&
                          std::abs(found->cfo - cfo) < 0.15;
                 if (locked) {
                     cfo += gain * (found->cfo - cfo);
                 } else {
                     found = pilots.acquire(y, span, max_cfo, row);
                     locked = found && found->coherence > lock_coherence;
                     if (!locked)
                         return std::nullopt;
                     cfo = found->cfo;
                 }
                 return cfo_estimate{ cfo, {}, found->coherence };
             } };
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
             [=, x = config.training](const sample* y, int64_t, ekf_trace& trace) mutable {
                 return plain(filter.acquire(y, x.data(), span, &trace));
             } };
}

segment_method ekf_one_state(const estimator_config& config)
{
    const int span = training_span(config);
    require_between("snr_db", config.snr_db, -100, 200);
    return { span, span, [=](const sample* y, int64_t, ekf_trace& trace) {
                return plain(estimate_ekf_one_state(y, config.training.data(), span, config.fft_len,
                                                    config.snr_db, &trace));
            } };
}

segment_method ekf_tracking(const estimator_config& config)
{
    ekf_estimator filter(config.fft_len, config.max_cfo, config.max_delay, config.max_drift);
    const int span = training_span(config);
    const int gap = config.interval.value_or(span) - span;
    return { span, span,
             [=, x = config.training](const sample* y, int64_t elapsed, ekf_trace& trace) mutable {
                 if (elapsed == 0)
                     filter.reset();
                 return plain(filter.track(y, x.data(), span, gap, &trace));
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
