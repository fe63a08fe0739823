// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <optional>

namespace gr::ici::kernel {

/*!
 * A banded MMSE filter across carriers. A gain that changes within a symbol, as under CFO
 * or flat fading, is a circular convolution of the carriers; this undoes its central taps.
 */
class ici_equalizer
{
public:
    //! A pilot with `guard` empty carriers on each side, which show the convolution.
    struct guarded_pilot {
        //! Its signed number, from -fft_len / 2 to fft_len / 2 - 1. Nothing: there is no pilot.
        std::optional<int> carrier;
        //! What was sent on it: finite, and not 0.
        sample value;
        //! The empty carriers on each side: 0 to fft_len / 2 - 1. The nearer half are read.
        int guard;
    };

    //! With `shift`, DC is in the middle of a vector. The filter is designed for `snr_db`.
    ici_equalizer(int fft_len, int n_taps, double snr_db, const guarded_pilot& pilot = {},
                  bool shift = false);

    int fft_len() const { return d_fft_len; }

    //! Without a pilot, the offset to undo. Its phase is 0 at a symbol's first sample.
    void set_cfo(double cfo);

    //! `turns` is a phase to take out of the whole symbol as well.
    void equalise(const sample* in, sample* out, double turns = 0);

private:
    void design_from_pilot(const sample* in);

    const int d_fft_len, d_reach;
    const double d_noise;
    const guarded_pilot d_pilot;
    const bool d_shift;
    int d_whole_cfo = 0;
    samples d_taps; // for the carriers -reach..reach away
    samples d_ring;
    std::vector<std::complex<double>> d_leakage, d_likeness, d_solution, d_predictor;
};

} // namespace gr::ici::kernel
