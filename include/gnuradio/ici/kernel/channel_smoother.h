// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

/*!
 * A Wiener filter across carriers, for echoes spread evenly about delay zero. Unlike a
 * window on the impulse response, it stays exact at the band's edges and around DC.
 *
 * Responses hold carriers -edge..edge, then zeros up to a multiple of 8. The value at DC
 * is ignored on input, and interpolated on output.
 */
class channel_smoother
{
public:
    //! `reach` is the largest delay, as a share of the FFT length.
    channel_smoother(int edge, double reach);

    void apply(const sample* in, sample* out);

    //! The share of white noise that passes.
    float noise_gain() const { return d_noise_gain; }

private:
    static constexpr int half_span = 12;
    static constexpr int n_taps = 2 * half_span + 1;

    const int d_len;
    std::vector<float> d_taps; // by vector of 8 carriers, tap, carrier, and twice: re and im
    samples d_padded;
    float d_noise_gain = 0;
};

} // namespace gr::ici::kernel
