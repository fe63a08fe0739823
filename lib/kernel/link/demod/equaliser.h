// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/formats/frame_format.h"
#include <gnuradio/ici/kernel/self_cancel.h>

namespace gr::ici::kernel {

//! Turns a symbol's FFT into cells, in the order of carrier_plan, and says how reliable each is.
class equaliser
{
public:
    explicit equaliser(const frame_grid& grid);

    //! `response` holds carriers -edge..edge.
    void set_response(const samples& response);

    /*!
     * Also takes out a `delay` in samples, and multiplies by `common`. Returns the part of the
     * delay that it left in, as too small to be worth new taps.
     */
    double apply(const sample* bins, double delay, sample common, samples& cells);

    //! What the last apply() multiplied each carrier by, but for `common`.
    const samples& taps() const { return d_tilted_taps; }

    //! One over each cell's noise, for a noise of 1 on each bin. Zeros fill whole vectors.
    const std::vector<float>& weights() const { return d_weights; }

private:
    const int d_fft_len, d_edge, d_n_carriers;
    const self_cancel d_groups;
    std::vector<int> d_bins, d_carrier_numbers;
    samples d_taps, d_tilted_taps, d_carriers;
    double d_tilt_delay = 0; // that d_tilted_taps take out
    std::vector<float> d_weights;
};

} // namespace gr::ici::kernel
