// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <complex>

namespace gr::ici::kernel {

//! Finds how fast a frame's responses change from symbol to symbol, and smooths them over time.
class doppler_smoother
{
public:
    /*!
     * `responses` has a row of `width` for each of at least two symbols, with `noise` of power on
     * each value. It must live while this is in use.
     */
    void fit(const samples& responses, int width, double noise);

    //! In turns a symbol: the largest shift of Clarke's model, and the shift that all paths share.
    double doppler_turns() const { return d_doppler_turns; }
    double offset_turns() const { return d_offset_turns; }

    //! Each writes a row: the response at `symbol`, or its change over a symbol's time.
    void smooth(int symbol, sample* response) const { apply(d_value_taps, symbol, response); }
    void differentiate(int symbol, sample* slope) const { apply(d_slope_taps, symbol, slope); }

private:
    sample correlation(int lag) const;
    void find_doppler(double signal);
    void design(double noise_share);
    void apply(const std::vector<float>& taps, int symbol, sample* out) const;

    const sample* d_responses = nullptr;
    int d_width = 0, d_n_symbols = 0, d_span = 0;
    double d_doppler_turns = 0, d_offset_turns = 0;
    std::vector<float> d_value_taps, d_slope_taps; // a row for each place in the span
    std::vector<double> d_inverse;
};

} // namespace gr::ici::kernel
