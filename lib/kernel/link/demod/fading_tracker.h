// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/delay_model.h"
#include "link/demod/drift_tracker.h"
#include <gnuradio/ici/kernel/channel_estimator.h>

namespace gr::ici::kernel {

/*!
 * Follows a channel whose paths move, from each symbol's decisions, and predicts it along a
 * straight line in time. The errors are filtered across the carriers first, so that the rest of
 * the band carries a carrier through a fade and outvotes its wrong decisions.
 */
class fading_tracker
{
public:
    explicit fading_tracker(const frame_grid& grid);

    /*!
     * `response` is `channel`'s, with a mean power of 1. `smoother` passes its paths, and serves
     * where they spread too far for the model.
     */
    void start(const channel_estimate& channel, const samples& response,
               channel_smoother& smoother);

    //! Moves the response that equalised `symbol` on to the next symbol.
    void advance(const decided_cells& symbol, samples& response);

private:
    void measure_error(const decided_cells& symbol, const samples& response);
    void advance_by_model(samples& response);
    void advance_by_smoother(samples& response);

    std::vector<int> d_cell_of_carrier;
    samples d_changes; // of each cell, relative
    samples d_error;   // of each carrier

    delay_model d_model;
    real_matrix d_state, d_slope, d_step, d_filtered_step; // in the model's coordinates
    int d_n_symbols = 0;

    channel_smoother* d_smoother = nullptr; // none while the model serves
    samples d_carrier_slope;
};

} // namespace gr::ici::kernel
