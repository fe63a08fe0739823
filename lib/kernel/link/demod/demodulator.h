// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/blind_phase.h"
#include "link/demod/channel_learner.h"
#include "link/demod/channel_sounder.h"
#include "link/demod/equaliser.h"
#include "link/demod/fading_tracker.h"
#include "link/demod/leak_canceller.h"
#include <gnuradio/ici/kernel/symbol_window.h>

namespace gr::ici::kernel {

//! How to read a frame. The default is the fast path.
struct reading {
    bool is_second = false;      //!< the frame failed before, so nothing is taken for granted
    bool expects_motion = false; //!< the channel may change from one symbol to the next
    bool by_sequences = false;   //!< a differential payload goes to HFMSDD, which needs no channel
    int training_shift = 0;      //!< samples: where in its guard the long training is cleanest
    double symbols_cfo = 0;      //!< how far the offset over the symbols lies above the preamble's
};

//! Turns the symbols of one frame, from one antenna, into cells and their weights.
class demodulator
{
public:
    //! Both must outlive it. Of `config` it reads the receive window.
    demodulator(const frame_format& format, const link_config& config, link_estimator estimator);

    //! `frame` points at the frame's first sample. The mark's CFO is the one to remove.
    void start(const sample* frame, const frame_mark& mark, const reading& way = {});

    //! Lets it decide and track differential symbols too. `cells` are the last symbol's, as sent.
    void track_steps_from(const sample* cells);

    //! The samples that the next symbol needs, counted from the frame's start.
    int window_begin() const { return d_window_begin; }
    int window_end() const { return d_window_begin + d_window.len(); }

    //! Demodulates the next symbol from the samples at window_begin().
    //! `undecided`, if given, gets the cells as they were before any decision could turn them.
    void demodulate(const sample* in, const constellation& points, samples* undecided = nullptr);

    //! The last symbol's cells in the order of carrier_plan, and their reliabilities.
    const sample* cells() const { return d_cells.data(); }
    const float* weights() const { return d_equaliser.weights().data(); }

    //! With the decisions, which a differential symbol has only after track_steps_from().
    decided_cells symbol() const { return { d_cells, d_decisions, d_equaliser.weights() }; }

    //! For such a symbol: near +-0.5 if one step more, or less, on every cell is as likely.
    double step_doubt() const { return d_step_doubt; }

    //! The frame's power per sample, without the noise.
    float level() const;
    //! Carriers -edge..edge at the preamble, with the mean power of level().
    void write_response(samples& response) const;
    float misfit() const { return d_drift.misfit(); }
    float error_power() const { return d_drift.error_power(); }

    //! The mean offset over the frame so far.
    double cfo() const { return d_drift.mean_cfo(); }

private:
    void place_window();
    double guess_phase(const constellation& points);
    void decide(const constellation& points);
    bool may_coast(const constellation& points) const;
    void follow_channel();
    void refresh();
    void turn_cells(double turns);

    const frame_format& d_format;
    const frame_grid& d_grid;
    const bool d_removes_cfo;
    channel_sounder d_sounder;
    symbol_window d_window;
    equaliser d_equaliser;
    drift_tracker d_drift;
    channel_learner d_learner;
    fading_tracker d_fading;
    blind_phase d_blind_phase;
    leak_canceller d_leaks;

    const channel_estimate* d_channel = nullptr; // as at the preamble
    samples d_response;                          // as now, with a mean power of 1
    bool d_is_second = false;
    bool d_expects_motion = false;
    bool d_cancels_leaks = false;
    bool d_tracks_steps = false;
    float d_unit = 1; // scales the channel to a mean power of 1
    double d_applied_cfo = 0;
    double d_step_doubt = 0;
    int d_last_header_index = 0;
    int d_index = 0; // of the next symbol
    int d_window_begin = 0;
    samples d_cells, d_decisions, d_steps;
};

} // namespace gr::ici::kernel
