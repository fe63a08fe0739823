// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/slip_finder.h"

#include <algorithm>
#include <numeric>

namespace gr::ici::kernel {

namespace {

// In mean soft bits. A slip must beat the phase's own word by one sure parity, which counts 2.
constexpr float slip_margin = 1.5F;
// In steps. Noise alone seldom moves a symbol's phase this far.
constexpr double least_doubt = 0.15;

} // namespace

void slip_finder::start(const frame_section& payload, const frame_report& report)
{
    d_report = &report;
    d_order = 1 << payload.points->bits_per_point();
    d_symbol_bits = payload.n_cells * payload.points->bits_per_point();
    d_index = 0;
    for (other_choice& each : d_others)
        each.doubt = 0;
}

void slip_finder::demap(const demapper& symbol, double doubt, float* soft)
{
    float* own = soft + static_cast<ptrdiff_t>(d_index) * d_symbol_bits;
    symbol(0, own);
    const float size = std::accumulate(own, own + d_symbol_bits, 0.F,
                                       [](float sum, float bit) { return sum + std::abs(bit); });
    float to_beat = d_format.agreement(soft, d_index, *d_report) +
                    slip_margin * size / static_cast<float>(d_symbol_bits);
    int best = 0;
    for (int slip = 1; slip < d_order; slip++) {
        if (2 * slip == d_order && d_order > 2)
            continue; // half a turn is too far for phase noise, and too like none for the code
        symbol(slip, own);
        if (const float agreement = d_format.agreement(soft, d_index, *d_report);
            agreement > to_beat) {
            to_beat = agreement;
            best = slip;
        }
    }
    symbol(best, own);

    if (best == 0 && std::abs(doubt) > std::max(least_doubt, d_others[1].doubt)) {
        d_others[1].doubt = std::abs(doubt);
        d_others[1].index = d_index;
        d_others[1].soft.resize(d_symbol_bits);
        symbol(doubt > 0 ? 1 : -1, d_others[1].soft.data());
        if (d_others[1].doubt > d_others[0].doubt)
            std::swap(d_others[0], d_others[1]);
    }
    d_index++;
}

void slip_finder::read_payload(const float* soft, frame_report& report)
{
    const float* end = soft + static_cast<ptrdiff_t>(d_index) * d_symbol_bits;
    d_trial.assign(soft, end);
    d_format.read_payload(d_trial.data(), report);
    for (const other_choice& other : d_others) {
        if (report.crc_ok || other.doubt == 0)
            return;
        d_trial.assign(soft, end);
        std::copy(other.soft.begin(), other.soft.end(),
                  &d_trial[static_cast<size_t>(other.index) * d_symbol_bits]);
        d_trial_report = report;
        d_format.read_payload(d_trial.data(), d_trial_report);
        if (d_trial_report.crc_ok)
            std::swap(report, d_trial_report);
    }
}

} // namespace gr::ici::kernel
