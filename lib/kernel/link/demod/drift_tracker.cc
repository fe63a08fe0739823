// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/drift_tracker.h"
#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// What two cheap radios are expected to do. Each wander is the variance that a symbol adds.
constexpr double clock_error_spread = 60e-6; // two crystals of 40 ppm
constexpr double least_phase_wander = 2e-5;  // turns^2: 1.6 degrees
constexpr double cfo_wander = 1e-6;          // spacings^2: a drift of 0.02 in 400 symbols
constexpr double delay_wander = 1e-6;        // samples^2; with the next, it keeps the filter awake
constexpr double clock_wander = 1e-14;       // 0.1 ppm

// Chance puts the pilots this many variances off once in 1900 symbols.
constexpr double phase_jump_variances = 12;
// A phase error 34 dB down moves no decision, and is taken out after them.
constexpr double tolerated_turns = 0.003;

// Noise and gain average over four symbols and the wander over seven: less than a short frame.
constexpr float level_step = 0.25F;
constexpr double wander_step = 0.15;
// A symbol says at most that the gain has halved or doubled, whatever hit it.
constexpr float least_gain_ratio = 0.5F;
constexpr float most_gain_ratio = 2;

// Coasting needs the cells' error 17 dB under their margin, and the phase's 8 dB under that.
// Noise alone puts the phase's at -16 dB.
constexpr float coasting_error_share = 0.02F;
constexpr double coasting_miss_share = 0.15;

//! The variance, in turns^2, of a phase measured on a signal with this much energy.
double phase_variance(double noise, double energy)
{
    return noise / (2 * energy * two_pi * two_pi);
}

//! Weighted sums that fit a gain, a phase and a phase slope to the cells.
struct line_fit {
    float in_phase, quadrature, tilt, energy, moment, inertia, received;
    float error; // not weighted
};

line_fit fit_line(const decided_cells& symbol, const std::vector<float>& cell_centres)
{
    return vectorised([n = static_cast<int>(cell_centres.size()), cells = symbol.cells.data(),
                       decisions = symbol.decisions.data(), weights = symbol.weights.data(),
                       centres = cell_centres.data()] {
        line_fit total{};
        for (int i = 0; i < n; i++) {
            const sample match = cells[i] * std::conj(decisions[i]) * weights[i];
            const float energy = power(decisions[i]) * weights[i];
            total.in_phase += match.real();
            total.quadrature += match.imag();
            total.tilt += match.imag() * centres[i];
            total.energy += energy;
            total.moment += energy * centres[i];
            total.inertia += energy * centres[i] * centres[i];
            total.error += power(cells[i] - decisions[i]);
            total.received += power(cells[i]) * weights[i];
        }
        return total;
    });
}

} // namespace

drift_tracker::drift_tracker(const frame_grid& grid)
    : d_fft_len(grid.preamble.fft_len), d_edge(grid.preamble.edge),
      d_n_data_cells(grid.plan.n_data_cells), d_n_cells(grid.plan.n_cells()),
      d_cell_centres(whole_vectors(d_n_cells))
{
    for (size_t i = 0; i < grid.plan.carriers.size(); i++)
        d_cell_centres[i / grid.group] +=
            static_cast<float>(grid.plan.carriers[i]) / static_cast<float>(grid.group);
}

void drift_tracker::start(const frame_mark& mark, double time, float noise)
{
    d_noise = d_least_noise = noise;
    d_gain = 1;
    d_misfit_sum = d_error_sum = 0;
    d_n_symbols = 0;
    d_miss = 0;
    d_time = d_start_time = time;
    d_phase_wander = least_phase_wander;

    const double preamble_variance = phase_variance(noise, 4 * d_edge);
    d_phase = { 0, mark.cfo / d_fft_len, preamble_variance,
                mark.cfo_variance / d_fft_len / d_fft_len };
    d_delay = { 0, 0, preamble_variance * 3 * std::pow(1.0 * d_fft_len / d_edge, 2),
                clock_error_spread * clock_error_spread };
}

void drift_tracker::advance_to(double time)
{
    d_phase.advance(time - d_time, d_phase_wander, cfo_wander / d_fft_len / d_fft_len);
    d_delay.advance(time - d_time, delay_wander, clock_wander);
    d_time = time;
}

double drift_tracker::pilot_turns(const decided_cells& symbol)
{
    sample sum = 0;
    float weight = 0;
    for (int cell = d_n_data_cells; cell < d_n_cells; cell++) {
        sum += symbol.cells[cell] * (symbol.weights[cell] * symbol.decisions[cell].real());
        weight += symbol.weights[cell];
    }
    return trusted(angle_turns(sum), phase_variance(d_noise, weight));
}

double drift_tracker::trusted(double turns, double variance)
{
    // A surprise this large is a jump or a slipped cycle, which decisions cannot see.
    if (turns * turns > phase_jump_variances * (d_phase.value_variance + variance))
        d_phase.value_variance = turns * turns;
    const double part = turns * d_phase.value_variance / (d_phase.value_variance + variance);
    return std::abs(part) > tolerated_turns ? part : 0;
}

bool drift_tracker::can_coast(float margin) const
{
    return d_last_error < coasting_error_share * margin * margin &&
           d_miss * two_pi * two_pi < coasting_miss_share * d_noise;
}

double drift_tracker::learn(const decided_cells& symbol, double removed_turns, double left_delay)
{
    const line_fit sums = fit_line(symbol, d_cell_centres);
    const sample match(sums.in_phase, sums.quadrature);
    const float misfit =
        (sums.received - power(match) / sums.energy) / static_cast<float>(d_n_cells);
    d_misfit_sum += misfit;
    d_error_sum += sums.error;
    d_last_error = sums.error / static_cast<float>(d_n_cells);
    d_n_symbols++;
    d_noise += level_step * (std::max(misfit, d_least_noise) - d_noise);
    d_gain *=
        1 + level_step *
                (std::clamp(magnitude(match) / sums.energy, least_gain_ratio, most_gain_ratio) - 1);

    const double error_turns = removed_turns + angle_turns(match);
    d_miss += level_step * (error_turns * error_turns - d_miss);
    const double variance = phase_variance(d_noise, sums.energy);
    const double surprise = error_turns * error_turns - d_phase.value_variance - variance;
    d_phase_wander = std::max(least_phase_wander, d_phase_wander + wander_step * surprise);
    const double left_turns = d_phase.correct(error_turns, variance) - removed_turns;

    // The slope across carriers, about their centre of weight.
    const double inertia = sums.inertia - sums.moment * sums.moment / sums.energy;
    const double slope_turns =
        (sums.tilt - sums.quadrature * sums.moment / sums.energy) / (two_pi * inertia);
    d_delay.correct(-slope_turns * d_fft_len - left_delay,
                    phase_variance(d_noise, inertia) * d_fft_len * d_fft_len);
    return left_turns;
}

} // namespace gr::ici::kernel
