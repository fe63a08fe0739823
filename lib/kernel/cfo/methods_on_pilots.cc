// SPDX-License-Identifier: GPL-3.0-or-later

#include "cfo/segment_methods.h"
#include <gnuradio/ici/kernel/classen_estimator.h>

namespace gr::ici::kernel::methods {

namespace {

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
        d_is_locked = found && std::abs(found->cfo - d_cfo) < most_step && is_steady(found);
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

} // namespace

segment_method classen(const estimator_config& config)
{
    require(config.cp_len.size() == 1, "cp_len", "a pattern", "one length for classen");
    pilot_loop loop(config);
    const int span = checked_span("n_symbols", config.n_symbols, 2, loop.symbol_len());
    return { span, span, [=](const sample* y, int64_t elapsed, ekf_trace&) mutable {
                return loop.step(y, span, elapsed);
            } };
}

} // namespace gr::ici::kernel::methods
