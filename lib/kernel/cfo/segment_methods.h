// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#pragma once

// The methods of the cfo_estimator block, and what they share.

#include "cfo/presence.h"
#include <gnuradio/ici/kernel/stream_estimator.h>

namespace gr::ici::kernel::methods {

segment_method cyclic_prefix(const estimator_config& config);
segment_method cyclic_prefix_blind(const estimator_config& config);
segment_method cyclic_prefix_loop(const estimator_config& config);
segment_method repeated(const estimator_config& config);
segment_method moose(const estimator_config& config);
segment_method classen(const estimator_config& config);
segment_method ekf(const estimator_config& config);
segment_method ekf_one_state(const estimator_config& config);
segment_method ekf_tracking(const estimator_config& config);

using result = std::optional<cfo_estimate>;

// With more of what was measured in a tone, the estimate would be the tone's.
constexpr double most_tone_share = 0.6;

inline result with_variance(std::optional<double> cfo, double variance)
{
    return cfo ? result({ *cfo, {}, {}, 0, 0, variance }) : std::nullopt;
}

inline bool repeats(double coherence, double n_independent, double tone)
{
    // A tone too weak to rule the likeness out may still have helped it over the threshold.
    const double own = coherence - tone * tone / (coherence + 1e-9);
    return evidence_of(own, n_independent) > least_presence && tone < most_tone_share * coherence;
}

inline int checked_span(const char* name, int count, int least, int unit_len)
{
    return require_range(name, count, least, (1 << 26) / unit_len) * unit_len;
}

} // namespace gr::ici::kernel::methods
