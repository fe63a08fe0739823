// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/fading_tracker.h"
#include "dsp/vector_sums.h"

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// Samples beyond the prefix's half: the centre of the paths is known to about this.
constexpr int reach_margin = 3;
// The model's work grows with the cube of its reach. At this it costs as much as the decoder.
constexpr int longest_reach = 20;
// Above 35 dB the motion within a symbol outweighs the noise.
constexpr float least_fading_noise = 3e-4F;

// The shares of an error that go to the response and to its slope. They were chosen on four paths
// at a Doppler of 0.002 to 0.04 spacings, from 15 to 25 dB. The smoother lets in three times the
// model's noise, and so takes less.
constexpr double state_gain = 0.9;
constexpr double slope_gain = 0.55;
constexpr float smoothed_state_gain = 0.7F;
constexpr float smoothed_slope_gain = 0.3F;
constexpr float slope_retention = 0.98F;

// What the model does not explain leaks out of the state, by this share every few symbols.
constexpr double leak = 0.2;
constexpr int symbols_per_leak = 4;

} // namespace

fading_tracker::fading_tracker(const frame_grid& grid)
    : d_changes(whole_vectors(grid.plan.n_cells())),
      d_error(whole_vectors(2 * grid.preamble.edge + 1)),
      d_model(grid.preamble, std::min(grid.cp_len / 2 + reach_margin, longest_reach)),
      d_state(d_model.make_coordinates()), d_slope(d_state), d_step(d_state),
      d_filtered_step(d_state), d_carrier_slope(d_error.size())
{
    // A carrier that is not used takes the zero that follows the cells.
    d_cell_of_carrier.assign(d_error.size(), static_cast<int>(d_changes.size()));
    d_changes.emplace_back(0);
    for (size_t i = 0; i < grid.plan.carriers.size(); i++)
        d_cell_of_carrier[grid.plan.carriers[i] + grid.preamble.edge] =
            static_cast<int>(i) / grid.group;
}

void fading_tracker::start(const channel_estimate& channel, const samples& response,
                           channel_smoother& smoother)
{
    if (channel.last_delay - channel.first_delay > 2 * (d_model.reach() - 1)) {
        d_smoother = &smoother;
        std::fill(d_carrier_slope.begin(), d_carrier_slope.end(), 0);
        return;
    }
    d_smoother = nullptr;
    d_n_symbols = 0;
    d_slope.clear();
    d_model.to_coordinates(response, d_state);
    d_model.start(d_state, std::max(least_fading_noise, channel.noise / channel.signal));
}

void fading_tracker::advance(const decided_cells& symbol, samples& response)
{
    measure_error(symbol, response);
    if (d_smoother == nullptr)
        advance_by_model(response);
    else
        advance_by_smoother(response);
}

void fading_tracker::measure_error(const decided_cells& symbol, const samples& response)
{
    // QAM's inner points say less, and count for less.
    vectorised([n = static_cast<int>(symbol.cells.size()), cells = symbol.cells.data(),
                decisions = symbol.decisions.data(), changes = d_changes.data()] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            changes[i] = (cells[i] - decisions[i]) * std::conj(decisions[i]) *
                         (2 / (1 + power(decisions[i])));
    });
    gather(d_changes.data(), d_cell_of_carrier.data(), static_cast<int>(d_error.size()),
           d_error.data());
    multiply(d_error.data(), response.data(), d_error.data(), static_cast<int>(d_error.size()));
}

void fading_tracker::advance_by_model(samples& response)
{
    d_model.to_coordinates(d_error, d_step);
    d_model.filter(d_step, d_filtered_step);
    d_step.blend(1, 1, d_state);
    d_model.add(d_step);

    d_state.blend(1, state_gain, d_filtered_step);
    // Filtered twice, as the slope's gain must go with the square of the state's.
    d_model.filter(d_filtered_step, d_step);
    d_slope.blend(slope_retention, slope_gain, d_step);
    d_state.blend(1, 1, d_slope);
    if (++d_n_symbols % symbols_per_leak == 0) {
        for (real_matrix* each : { &d_state, &d_slope }) {
            d_model.filter(*each, d_step);
            each->blend(1 - leak, leak, d_step);
        }
    }
    d_model.to_response(d_state, response);
}

// The states are smoothed, not the error: the smoother's sidelobes would make that loop unstable.
void fading_tracker::advance_by_smoother(samples& response)
{
    mix(d_carrier_slope, slope_retention, d_error, smoothed_slope_gain, d_carrier_slope);
    d_smoother->apply(d_carrier_slope.data(), d_carrier_slope.data());
    mix(response, 1, d_error, smoothed_state_gain, response);
    mix(response, 1, d_carrier_slope, 1, response);
    d_smoother->apply(response.data(), response.data());
}

} // namespace gr::ici::kernel
