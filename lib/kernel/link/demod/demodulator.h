// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/channel_learner.h"
#include "link/demod/channel_sounder.h"
#include "link/demod/equaliser.h"
#include <gnuradio/ici/kernel/symbol_window.h>

namespace gr::ici::kernel {

//! Turns the symbols of one frame, from one antenna, into cells and their weights.
class demodulator
{
public:
    //! Both must outlive it. Of `config` it reads the receive window.
    demodulator(const frame_format& format, const link_config& config, link_estimator estimator);

    //! `frame` points at the frame's first sample. The mark's CFO is the one to remove.
    void start(const sample* frame, const frame_mark& mark);

    //! The samples that the next symbol needs, counted from the frame's start.
    int window_begin() const { return d_window_begin; }
    int window_end() const { return d_window_begin + d_window.len(); }

    //! Demodulates the next symbol from the samples at window_begin().
    void demodulate(const sample* in, const constellation& points);

    //! The last symbol's cells in the order of carrier_plan, and their reliabilities.
    const sample* cells() const { return d_cells.data(); }
    const float* weights() const { return d_equaliser.weights().data(); }

    //! The mean offset over the frame so far.
    double cfo() const { return d_drift.mean_cfo(); }

private:
    void place_window();
    void decide_and_track(const constellation& points, double left_delay);
    void turn_cells(double turns);
    void refresh();

    const frame_format& d_format;
    const frame_grid& d_grid;
    const bool d_removes_cfo;
    channel_sounder d_sounder;
    symbol_window d_window;
    equaliser d_equaliser;
    drift_tracker d_drift;
    channel_learner d_learner;

    channel_estimate d_channel{};
    float d_unit = 1; // scales the channel to a mean power of 1
    double d_applied_cfo = 0;
    int d_index = 0; // of the next symbol
    int d_window_begin = 0;
    samples d_cells, d_decisions;
};

} // namespace gr::ici::kernel
