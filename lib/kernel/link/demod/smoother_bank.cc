// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/smoother_bank.h"
#include "dsp/vector_sums.h"

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// The largest delay of each, in 64ths of a symbol: from one path to a prefix of half a symbol.
constexpr std::array reaches = { 0.5, 3.0, 6.0, 10.0, 17.0 };
// A wider smoother is worth its time only if it could bring the risk below this share.
constexpr float worthwhile_risk = 0.85F;

} // namespace

smoother_bank::smoother_bank(int edge)
    : d_edge(edge), d_smoothed(whole_vectors(2 * edge + 1)), d_left_over(d_smoothed.size())
{
    for (const double reach : reaches)
        d_smoothers.emplace_back(edge, reach / 64);
}

channel_smoother& smoother_bank::reaching(double reach)
{
    return d_smoothers[std::lower_bound(reaches.begin(), reaches.end() - 1, 64 * reach) -
                       reaches.begin()];
}

// By Stein's unbiased risk estimate: what a smoother leaves over, plus twice the noise it keeps.
dc_estimator::estimate smoother_bank::choose(const samples& measured, float noise, dc_estimator& dc,
                                             samples& response)
{
    const float total_noise = noise * static_cast<float>(d_edge);
    float lowest_risk = 2 * total_noise;
    dc_estimator::estimate best_dc = dc.found();
    d_chosen = nullptr;
    response = measured;
    for (auto& smoother : d_smoothers) {
        const float penalty = 2 * total_noise * smoother.noise_gain();
        const float least_risk = total_noise * (1 - smoother.noise_gain()) + penalty;
        if (least_risk > worthwhile_risk * lowest_risk)
            break;
        smoother.apply(measured.data(), d_smoothed.data());
        subtract(measured, 1, d_smoothed, d_left_over);
        const auto mended_dc = dc.mend(smoother, d_smoothed, d_left_over);
        const float risk = energy(d_left_over) + penalty;
        if (risk < lowest_risk) {
            lowest_risk = risk;
            best_dc = mended_dc;
            d_chosen = &smoother;
            response = d_smoothed;
        }
    }
    return best_dc;
}

void smoother_bank::smooth(sample* response)
{
    if (d_chosen != nullptr)
        d_chosen->apply(response, response);
}

} // namespace gr::ici::kernel
