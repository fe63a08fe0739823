// SPDX-License-Identifier: GPL-3.0-or-later

#include "cfo/segment_methods.h"
#include <gnuradio/ici/kernel/prefix_estimator.h>

#include <numeric>

namespace gr::ici::kernel::methods {

namespace {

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

//! The whole patterns that hold n_symbols.
int pattern_span(const prefix_estimator& prefixes, int n_symbols)
{
    const int n_patterns =
        (require_range("n_symbols", n_symbols, 1, 1 << 20) - 1) / prefixes.symbols_per_period() + 1;
    return checked_span("n_symbols", n_patterns, 1, prefixes.period());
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

} // namespace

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

} // namespace gr::ici::kernel::methods
