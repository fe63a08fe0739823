// SPDX-License-Identifier: GPL-3.0-or-later

// The least that any OFDM receiver does: one 64-point FFT a symbol.

#include <gnuradio/fft/fft.h>

#include <algorithm>

extern "C" void transform_symbols(const gr_complex* in, int n_symbols)
{
    static gr::fft::fft_complex_fwd fft(64);
    for (int symbol = 0; symbol < n_symbols; symbol++) {
        std::copy_n(in + 80 * symbol + 16, 64, fft.get_inbuf());
        fft.execute();
    }
}
