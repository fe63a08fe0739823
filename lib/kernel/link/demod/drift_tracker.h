// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/formats/frame_format.h"
#include <gnuradio/ici/kernel/frame_report.h>
#include <gnuradio/ici/kernel/ramp_tracker.h>

namespace gr::ici::kernel {

//! One symbol's cells, in the order of carrier_plan. Zeros fill whole vectors.
struct decided_cells {
    const samples& cells;
    const samples& decisions; //!< the pilots, and the points that the data cells were taken for
    const std::vector<float>& weights;
};

//! Follows what all the carriers of a frame share: phase, CFO, sample clock, gain and noise.
class drift_tracker
{
public:
    explicit drift_tracker(const frame_grid& grid);

    //! The channel was measured at `time`, in samples. `noise` is a share of a carrier's power.
    void start(const frame_mark& mark, double time, float noise);

    //! Predicts the symbol whose middle is at `time`.
    void advance_to(double time);

    //! The phase error that the pilots show, as far as they know more than the prediction.
    double pilot_turns(const decided_cells& symbol);
    //! The same for a phase error that was measured otherwise.
    double trusted(double turns, double variance);

    /*!
     * Learns from a symbol. Beyond the prediction, it was turned back by `removed_turns`, and
     * `left_delay` was left in. Returns the phase error that its cells still have, in turns.
     */
    double learn(const decided_cells& symbol, double removed_turns, double left_delay);

    /*!
     * Whether the prediction alone will do for the next symbol or two: it has missed by far less
     * than the noise, and the noise is far from moving a decision. `margin` is the distance from a
     * point to the nearest boundary.
     */
    bool can_coast(float margin) const;

    double phase_turns() const { return d_phase.value; }
    double delay() const { return d_delay.value; }
    float gain() const { return d_gain; }
    float noise() const { return d_noise; }
    //! The symbols' mean noise over the training's.
    float misfit() const { return d_misfit_sum / static_cast<float>(d_n_symbols) / d_least_noise; }
    //! The cells' mean squared distance from their decisions.
    float error_power() const { return d_error_sum / static_cast<float>(d_n_symbols * d_n_cells); }
    double cfo() const { return d_phase.rate * d_fft_len; }
    //! Over the frame so far.
    double mean_cfo() const { return d_phase.value * d_fft_len / (d_time - d_start_time); }

private:
    const int d_fft_len, d_edge, d_n_data_cells, d_n_cells;
    std::vector<float> d_cell_centres; // as carrier numbers
    ramp_tracker d_phase;              // turns, and turns per sample
    ramp_tracker d_delay;              // samples, and samples per sample
    double d_phase_wander = 0;         // the variance that a symbol adds
    float d_gain = 1;
    float d_least_noise = 0;
    float d_noise = 0;
    float d_misfit_sum = 0;
    float d_error_sum = 0;
    float d_last_error = 0; // the cells' mean squared distance from their decisions
    double d_miss = 0;      // the prediction's mean squared error, in turns^2
    int d_n_symbols = 0;
    double d_start_time = 0;
    double d_time = 0;
};

} // namespace gr::ici::kernel
