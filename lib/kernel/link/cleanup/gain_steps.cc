// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/cleanup/gain_steps.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// In power. Two symbols differ by chance by a factor of 1.2, so this is six deviations.
constexpr double least_step = 3;
// Each side's level is taken over four symbols, and must be flat to this factor.
constexpr int side_spans = 4;
constexpr double flat_within = 1.7;
constexpr int max_steps = 4;
// The mean counts as DC at three deviations of what the signal alone would give.
constexpr float dc_significance = 9;

double contrast(double a, double b) { return std::max(a, b) / std::min(a, b); }

} // namespace

double gain_steps::level(int first, int end) const
{
    first = std::max(0, first);
    end = std::min(end, static_cast<int>(d_energy_before.size()) - 1);
    return (d_energy_before[end] - d_energy_before[first]) / (end - first);
}

// 0 if there is none.
int gain_steps::find_roughly(int n) const
{
    int best = 0;
    double best_contrast = least_step;
    for (int place = d_span; place <= n - d_span / 2; place += d_span / 4) {
        const double here = contrast(level(place - d_span, place), level(place, place + d_span));
        if (here > best_contrast && std::isfinite(here)) {
            best = place;
            best_contrast = here;
        }
    }
    return best;
}

// The likeliest place for a change in the variance of Gaussian samples.
int gain_steps::find_exactly(int near, int n) const
{
    const int first = near - d_span;
    const int end = std::min(n, near + d_span);
    int best = near;
    double least_cost = INFINITY;
    for (int place = near - d_span / 2; place < std::min(near + d_span / 2, n - d_span / 8);
         place++) {
        const double cost = (place - first) * std::log(level(first, place)) +
                            (end - place) * std::log(level(place, end));
        if (cost < least_cost) {
            best = place;
            least_cost = cost;
        }
    }
    return best;
}

void gain_steps::undo(sample* in_out, int n)
{
    sample dc = mean(in_out, n);
    if (power(dc) * static_cast<float>(n) <
        dc_significance * (energy(in_out, n) / static_cast<float>(n) - power(dc)))
        dc = 0;
    d_energy_before.resize(n + 1);
    for (int count = 0; count < max_steps; count++) {
        double total = 0;
        for (int i = 0; i < n; i++)
            d_energy_before[i + 1] = total += power(in_out[i] - dc);
        const int near = find_roughly(n);
        if (near == 0)
            return;
        const int place = find_exactly(near, n);
        const double before = level(place - side_spans * d_span, place);
        const double after = level(place, place + side_spans * d_span);
        if (!(contrast(before, level(place - d_span, place)) < flat_within &&
              contrast(after, level(place, place + d_span)) < flat_within))
            return;
        const auto gain = static_cast<float>(std::sqrt(before / after));
        std::transform(in_out + place, in_out + n, in_out + place,
                       [=](sample x) { return dc + (x - dc) * gain; });
    }
}

} // namespace gr::ici::kernel
