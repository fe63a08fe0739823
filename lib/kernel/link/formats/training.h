// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

//! A preamble of 802.11a's structure: ten short periods, half a long symbol, and two whole ones.
struct training {
    int len() const { return static_cast<int>(waveform.size()); }
    int short_period() const { return fft_len / 4; }
    //! From the middle of the guard, two long symbols leave room for echoes on both sides.
    int long_window() const { return long_start - fft_len / 4; }

    int fft_len;
    int edge;              //!< carriers -edge..edge are used, without DC
    int long_start;        //!< the first whole long symbol's first sample
    samples long_spectrum; //!< in FFT order
    samples waveform;      //!< with a mean power of 1
};

//! The link's, which for 64 carriers is 802.11a's.
training link_training(int fft_len);

} // namespace gr::ici::kernel
