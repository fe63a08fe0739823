// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

/*!
 * The 802.11a preamble, and one of the same structure for other sizes: ten short
 * periods of fft_len/4, half a long symbol, and two long symbols.
 */
namespace preamble {

inline int len(int fft_len) { return 5 * fft_len; }
//! Where the first whole long symbol starts.
inline int long_start(int fft_len) { return 3 * fft_len; }

//! The long symbol's carriers, +-1 or 0, in FFT order.
samples long_spectrum(int fft_len);

//! The whole preamble, with a mean power of 1.
samples waveform(int fft_len);

} // namespace preamble
} // namespace gr::ici::kernel
