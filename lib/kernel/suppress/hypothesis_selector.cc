// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/hypothesis_selector.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

constexpr int wide_windows = 16;
constexpr int probe_interval = 8;

} // namespace

hypothesis_selector::hypothesis_selector(int n_hypotheses, double smoothing, bool adaptive)
    : d_smoothing(static_cast<float>(require_between("smoothing", smoothing, 1e-6, 1))),
      d_adaptive(adaptive), d_advantage(require_range("hypotheses", n_hypotheses, 1, 63))
{
    reset();
}

void hypothesis_selector::reset()
{
    std::fill(d_advantage.begin(), d_advantage.end(), 0);
    d_first = 0;
    d_last = static_cast<int>(d_advantage.size()) - 1;
    d_winner = d_last / 2;
    d_age = 0;
}

void hypothesis_selector::update(const std::vector<float>& metrics)
{
    // A probe stands for the windows that were skipped, so it counts more.
    const bool is_probe = d_adaptive && d_age >= wide_windows;
    const float gain = is_probe ? std::min(1.F, 2.5F * d_smoothing) : d_smoothing;
    int best = d_winner;
    for (int i = d_first; i <= d_last; i++)
        d_advantage[i] += gain * (metrics[i] - metrics[d_winner] - d_advantage[i]);
    for (int i = d_first; i <= d_last; i++)
        best = d_advantage[i] > d_advantage[best] ? i : best;
    if (best != d_winner) {
        const float lead = d_advantage[best];
        for (float& advantage : d_advantage)
            advantage -= lead;
        d_winner = best;
    }
    if (d_adaptive)
        plan_next(metrics[d_winner]);
}

bool hypothesis_selector::has_fallen(float metric)
{
    const float slow_gain = std::max(0.02F, 1 / static_cast<float>(d_age));
    d_recent += std::max(0.25F, slow_gain) * (metric - d_recent);
    if (d_age > wide_windows && d_usual - d_recent > 1.9F * d_spread + 1e-5F)
        return true;
    d_usual += slow_gain * (metric - d_usual);
    d_spread += slow_gain * (std::abs(metric - d_usual) - d_spread);
    return false;
}

void hypothesis_selector::plan_next(float metric)
{
    d_age = d_age < 1000 * probe_interval ? d_age + 1 : d_age + 1 - probe_interval;
    if (has_fallen(metric)) {
        const int winner = d_winner; // it decides this window yet
        reset();
        d_winner = winner;
    } else if (d_age >= wide_windows) {
        const int reach = d_age % probe_interval == 0 ? 1 : 0;
        d_first = std::max(0, d_winner - reach);
        d_last = std::min(static_cast<int>(d_advantage.size()) - 1, d_winner + reach);
    }
}

} // namespace gr::ici::kernel
