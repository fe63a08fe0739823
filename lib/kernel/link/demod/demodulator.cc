// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/demodulator.h"
#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <volk/volk.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// New taps cost about a symbol's work, so at this pace they add a sixteenth.
constexpr int symbols_per_refresh = 16;
constexpr double tolerated_cfo = 0.004;    // spacings: leaves ICI 43 dB down
constexpr double negligible_turns = 0.001; // an error 44 dB down
// Twenty times a bad crystal's. Only a tracker misled by NaN or noise claims more.
constexpr double worst_clock_error = 2e-3;
// With fewer samples than this to spare, the paths' skirts reach into the neighbouring symbols.
constexpr int least_spare_prefix = 4;
// Each round mends more decisions for the next. It stops when there is nothing to take out.
constexpr int leak_rounds = 4;
// Tracking is a third of a symbol's work. A clean frame has it on one symbol in so many, and if
// it then fails, the second reading has it on all.
constexpr int coasting_stride = 3;

} // namespace

demodulator::demodulator(const frame_format& format, const link_config& config,
                         link_estimator estimator)
    : d_format(format), d_grid(format.grid()), d_removes_cfo(estimator != link_estimator::none),
      d_sounder(d_grid.preamble, d_grid.cp_len), d_window(config), d_equaliser(d_grid),
      d_drift(d_grid), d_learner(d_grid), d_fading(d_grid), d_blind_phase(d_grid), d_leaks(d_grid),
      d_cells(d_equaliser.weights().size()), d_decisions(d_cells.size()), d_steps(d_cells.size())
{
}

void demodulator::start(const sample* frame, const frame_mark& mark, const reading& way)
{
    d_applied_cfo = d_removes_cfo ? mark.cfo : 0;
    d_channel = way.is_second
                    ? &d_sounder.estimate_again(frame, d_applied_cfo, mark.cfo, way.training_shift)
                    : &d_sounder.estimate(frame, d_applied_cfo, mark.cfo);
    d_unit = 1 / std::sqrt(d_channel->signal);
    d_response.resize(d_channel->response.size());
    scale(d_channel->response.data(), d_unit, d_response.data(),
          static_cast<int>(d_response.size()));
    std::fill(d_cells.begin(), d_cells.end(), 0); // the last frame may have left NaN in the padding
    d_index = 0;
    d_last_header_index = d_format.header().n_symbols - 1;
    d_is_second = way.is_second;
    d_expects_motion = way.expects_motion;
    // With no estimator the user wants to see what an offset does.
    d_cancels_leaks = way.is_second && !way.expects_motion && d_removes_cfo && d_grid.group == 1;
    d_tracks_steps = false;

    const float noise = d_channel->noise / d_channel->signal;
    frame_mark later = mark;
    later.cfo += way.symbols_cfo;
    d_applied_cfo = d_removes_cfo ? later.cfo : 0;
    d_drift.start(later, d_sounder.reference_time(), noise);
    d_window.design(d_channel->first_delay - d_grid.smeared_after,
                    d_channel->last_delay + d_grid.smeared_before, mark.snr_db);
    d_window.set_cfo(d_applied_cfo);
    place_window();
    d_equaliser.set_response(d_response);
    d_learner.forget();
    d_blind_phase.start();
    if (d_expects_motion)
        d_fading.start(*d_channel, d_response, d_sounder.smoother_for_paths());
}

void demodulator::track_steps_from(const sample* cells)
{
    std::copy_n(cells, d_grid.plan.n_cells(), d_decisions.begin());
    d_tracks_steps = true;
}

float demodulator::level() const
{
    const auto n = static_cast<float>(d_grid.preamble.fft_len);
    return (d_channel->signal - d_channel->noise / 2) / n *
           static_cast<float>(2 * d_grid.preamble.edge) / n;
}

void demodulator::write_response(samples& response) const
{
    const int edge = d_grid.preamble.edge;
    const double slope_turns = -d_channel->centre_delay / d_grid.preamble.fft_len;
    response.resize(2 * edge + 1);
    rotate(d_channel->response.data(), response.data(), 2 * edge + 1, -edge * slope_turns,
           slope_turns);
    scale(response.data(), static_cast<float>(std::sqrt(2 * edge) / d_grid.preamble.fft_len),
          response.data(), 2 * edge + 1);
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

void demodulator::demodulate(const sample* in, const constellation& points, samples* undecided)
{
    d_drift.advance_to(d_window_begin + (d_window.len() - 1) / 2.0);
    if (d_tracks_steps || d_index == d_last_header_index)
        d_blind_phase.watch_prefix(in, d_window.len(), d_channel->dc, d_drift.cfo(),
                                   d_drift.noise());

    const int body = d_grid.symbol_start(d_index) + d_grid.prefix_len;
    const double left_delay = d_equaliser.apply(
        d_window.transform(in, d_channel->dc),
        body - d_window_begin + d_channel->centre_delay + d_drift.delay(),
        phasor(to_fixed(-d_drift.phase_turns())) * (d_unit / d_drift.gain()), d_cells);
    if (undecided == nullptr && may_coast(points)) {
        refresh();
    } else if (!points.is_differential() || d_tracks_steps) {
        const double removed_turns = guess_phase(points);
        turn_cells(-removed_turns);
        if (undecided != nullptr)
            *undecided = d_cells;
        decide(points);
        const bool is_prefix_full = d_window.len() - d_grid.preamble.fft_len < least_spare_prefix;
        for (int round = 0;
             d_cancels_leaks && round < leak_rounds &&
             d_leaks.cancel(symbol(), points, d_equaliser.taps(), is_prefix_full, d_cells);
             round++)
            decide(points);
        turn_cells(-d_drift.learn(symbol(), removed_turns, left_delay));
        follow_channel();
        refresh();
    }
    d_index++;
    place_window();
}

bool demodulator::may_coast(const constellation& points) const
{
    const int since_header = d_index - d_last_header_index;
    return !d_is_second && !points.is_differential() && since_header > 0 &&
           since_header % coasting_stride != 0 && d_drift.can_coast(points.margin());
}

// The common phase that the prediction has missed, in turns.
double demodulator::guess_phase(const constellation& points)
{
    if (!points.is_differential()) {
        d_format.write_pilots(d_index, &d_decisions[d_grid.plan.n_data_cells]);
        return d_drift.pilot_turns(symbol());
    }
    const auto guess =
        d_blind_phase.measure(symbol(), 1 << points.bits_per_point(), d_drift.noise());
    d_step_doubt = guess.doubt;
    return d_drift.trusted(guess.turns, guess.variance);
}

void demodulator::decide(const constellation& points)
{
    if (!points.is_differential()) {
        points.nearest(d_cells.data(), d_grid.plan.n_data_cells, d_decisions.data());
        return;
    }
    // A wrong step leaves a cell's decision on the same grid of points, so it misleads no later
    // one.
    const int n = d_grid.plan.n_cells();
    volk_32fc_x2_multiply_conjugate_32fc(d_steps.data(), d_cells.data(), d_decisions.data(), n);
    points.nearest(d_steps.data(), n, d_steps.data());
    multiply(d_decisions.data(), d_steps.data(), d_decisions.data(), n);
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

void demodulator::follow_channel()
{
    const int place = d_index % symbols_per_refresh;
    if (d_expects_motion) {
        d_fading.advance(symbol(), d_response);
        d_equaliser.set_response(d_response);
    } else if (place >= symbols_per_refresh / 2) { // the newest say most about a channel that fades
        d_learner.add(symbol());
    }
}

// Takes up the channel that the decisions have shown, and a CFO that has drifted.
void demodulator::refresh()
{
    if (d_index % symbols_per_refresh < symbols_per_refresh - 1)
        return;
    if (!d_expects_motion) {
        d_learner.correct(d_response);
        d_sounder.smooth(d_response.data());
        d_equaliser.set_response(d_response);
    }
    if (d_removes_cfo && std::abs(d_drift.cfo() - d_applied_cfo) > tolerated_cfo) {
        d_applied_cfo = d_drift.cfo();
        d_window.set_cfo(d_applied_cfo);
    }
}

} // namespace gr::ici::kernel
