// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/demodulator.h"
#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// New taps cost about a symbol's work, so at this pace they add a sixteenth.
constexpr int symbols_per_refresh = 16;
constexpr double tolerated_cfo = 0.004;    // spacings: leaves ICI 43 dB down
constexpr double negligible_turns = 0.001; // an error 44 dB down
// Twenty times a bad crystal's. Only a tracker misled by NaN or noise claims more.
constexpr double worst_clock_error = 2e-3;

} // namespace

demodulator::demodulator(const frame_format& format, const link_config& config,
                         link_estimator estimator)
    : d_format(format), d_grid(format.grid()), d_removes_cfo(estimator != link_estimator::none),
      d_sounder(d_grid.preamble, d_grid.cp_len), d_window(config), d_equaliser(d_grid),
      d_drift(d_grid), d_learner(d_grid), d_cells(d_equaliser.weights().size()),
      d_decisions(d_cells.size())
{
}

void demodulator::start(const sample* frame, const frame_mark& mark)
{
    d_applied_cfo = d_removes_cfo ? mark.cfo : 0;
    d_channel = d_sounder.estimate(frame, d_applied_cfo, mark.cfo);
    d_unit = 1 / std::sqrt(d_channel.signal);
    scale(d_channel.response.data(), d_unit, d_channel.response.data(),
          static_cast<int>(d_channel.response.size()));
    std::fill(d_cells.begin(), d_cells.end(), 0); // the last frame may have left NaN in the padding
    d_index = 0;

    d_drift.start(mark, d_sounder.reference_time(), d_channel.noise / d_channel.signal);
    d_window.design(d_channel.first_delay, d_channel.last_delay, mark.snr_db);
    d_window.set_cfo(d_applied_cfo);
    place_window();
    d_equaliser.set_response(d_channel.response);
    d_learner.forget();
}

// The window always moves on through the stream, whatever the tracker says.
void demodulator::place_window()
{
    const int nominal = d_grid.symbol_start(d_index) + d_window.offset();
    const double drift =
        std::abs(d_drift.delay()) < 1 + worst_clock_error * nominal ? d_drift.delay() : 0;
    const auto wanted = nominal + static_cast<int>(drift + std::copysign(0.5, drift));
    d_window_begin =
        d_index == 0 ? wanted : std::max(wanted, d_window_begin + d_grid.preamble.fft_len / 2);
}

void demodulator::demodulate(const sample* in, const constellation& points)
{
    d_drift.advance_to(d_window_begin + (d_window.len() - 1) / 2.0);
    d_format.write_pilots(d_index, &d_decisions[d_grid.plan.n_data_cells]);

    const int body = d_grid.symbol_start(d_index) + d_grid.prefix_len;
    const double left_delay = d_equaliser.apply(
        d_window.transform(in, d_channel.dc),
        body - d_window_begin + d_channel.centre_delay + d_drift.delay(),
        phasor(to_fixed(-d_drift.phase_turns())) * (d_unit / d_drift.gain()), d_cells);
    d_index++;
    if (!points.is_differential())
        decide_and_track(points, left_delay);
    place_window();
}

void demodulator::decide_and_track(const constellation& points, double left_delay)
{
    const decided_cells symbol{ d_cells, d_decisions, d_equaliser.weights() };
    const double guess_turns = d_drift.pilot_turns(symbol);
    turn_cells(-guess_turns);
    points.nearest(d_cells.data(), d_grid.plan.n_data_cells, d_decisions.data());
    turn_cells(-d_drift.learn(symbol, guess_turns, left_delay));

    // The newest decisions say most about a channel that fades.
    if (wrap_index(-d_index, symbols_per_refresh) < symbols_per_refresh / 2)
        d_learner.add(symbol);
    if (d_index % symbols_per_refresh == 0)
        refresh();
}

void demodulator::turn_cells(double turns)
{
    if (!(std::abs(turns) > negligible_turns))
        return;
    vectorised([n = static_cast<int>(d_cells.size()), cells = d_cells.data(),
                turn = phasor(to_fixed(turns))] {
        for (int i = 0; i < n; i++)
            cells[i] *= turn;
    });
}

// Takes up the channel that the decisions show, and a CFO that has drifted.
void demodulator::refresh()
{
    d_learner.correct(d_channel.response);
    d_sounder.smooth(d_channel.response.data());
    d_equaliser.set_response(d_channel.response);

    if (d_removes_cfo && std::abs(d_drift.cfo() - d_applied_cfo) > tolerated_cfo) {
        d_applied_cfo = d_drift.cfo();
        d_window.set_cfo(d_applied_cfo);
    }
}

} // namespace gr::ici::kernel
