// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/fft.h>
#include <gnuradio/ici/kernel/link_config.h>

namespace gr::ici::kernel {

//! The packet receiver's FFT: in one pass it removes DC and CFO, weights, and folds.
class symbol_window
{
public:
    explicit symbol_window(const link_config& config);

    //! Fits the window between a frame's first and last path. Call set_cfo() next.
    void design(int first_delay, int last_delay, double snr_db);
    void set_cfo(double cfo);

    //! From a symbol's start to the window's.
    int offset() const { return d_offset; }
    int len() const { return static_cast<int>(d_weights.size()); }

    //! A bin's noise, against a plain FFT's.
    double noise_gain() const;

    //! The bins of len() samples. They live until the next call.
    const sample* transform(const sample* in, sample dc);

private:
    const link_config& d_config;
    const int d_fft_len;
    fft d_fft;
    int d_offset = 0;
    std::vector<float> d_weights;
    samples d_rotated;
};

} // namespace gr::ici::kernel
