// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/channel_estimator.h>
#include <gnuradio/ici/kernel/link_config.h>
#include <gnuradio/ici/kernel/preamble_finder.h>
#include <gnuradio/ici/kernel/ramp_tracker.h>
#include <gnuradio/ici/kernel/self_cancel.h>
#include <gnuradio/ici/kernel/symbol_window.h>

namespace gr::ici::kernel {

/*!
 * Turns the symbols of one frame into equalised cells. From the pilots and its own
 * decisions it follows phase, CFO, gain, sample clock and the channel.
 */
class symbol_tracker
{
public:
    explicit symbol_tracker(const frame_layout& layout);

    //! `frame` points at the frame's first sample. The mark's CFO is the one to remove.
    void start(const sample* frame, const frame_mark& mark);

    //! The samples that the next symbol needs, counted from the frame's start.
    int window_begin() const { return d_window_begin; }
    int window_end() const { return d_window_begin + d_window.len(); }

    //! Demodulates the next symbol from the samples at window_begin().
    void demodulate(const sample* in, const constellation& points);

    //! The last symbol's cells in the order of carrier_plan, and their reliabilities.
    const sample* cells() const { return d_cells.data(); }
    const float* weights() const { return d_weights.data(); }

    //! The mean offset over the frame so far.
    double cfo() const;

private:
    void place_window();
    void set_equaliser();
    void equalise(const sample* bins);
    double pilot_phase_turns();
    void track(const constellation& points);
    void turn_cells(double turns);
    void learn_channel();
    void refresh();

    const frame_layout& d_layout;
    const int d_fft_len, d_edge, d_n_carriers, d_padded_cells;
    const self_cancel d_groups;
    channel_estimator d_estimator;
    symbol_window d_window;
    std::vector<int> d_bins, d_carrier_numbers;
    std::vector<float> d_cell_centres;

    channel_estimate d_channel{};
    float d_unit = 1; // scales the channel to a mean power of 1
    float d_noise = 0;
    float d_gain = 1;
    double d_applied_cfo = 0;
    ramp_tracker d_phase;      // turns, and turns per sample
    ramp_tracker d_delay;      // samples, and samples per sample
    double d_phase_wander = 0; // the variance that a symbol adds
    double d_time = 0;
    int d_index = 0;

    int d_window_begin = 0;
    double d_tilt_delay = 0; // that d_tilted, the equaliser with a phase slope, takes out
    double d_untilted_delay = 0;
    samples d_equaliser, d_tilted, d_carriers, d_cells, d_decisions, d_agreement;
    std::vector<float> d_weights, d_decision_energy;
};

} // namespace gr::ici::kernel
