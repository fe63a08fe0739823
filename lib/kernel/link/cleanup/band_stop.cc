// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/cleanup/band_stop.h"
#include "dsp/taper.h"
#include "dsp/vector_sums.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

band_stop::band_stop()
    : d_fft(piece_len, fft::forward), d_ifft(piece_len, fft::inverse), d_taper(hann(2 * reach)),
      d_gains(piece_len)
{
}

// The ideal filter's response, cut to the reach by a Hann window: 44 dB down in the bands.
void band_stop::design(const std::vector<band>& bands)
{
    constexpr int fineness = piece_len / band::n_bins;
    std::fill_n(d_ifft.in(), piece_len, 1.F / piece_len / piece_len);
    for (const band& each : bands)
        for (int bin = 0; bin <= each.len * fineness; bin++)
            d_ifft.in()[wrap_index(each.first * fineness - fineness / 2 + bin, piece_len)] = 0;
    const sample* ideal = d_ifft.execute();

    std::fill_n(d_fft.in(), piece_len, 0);
    for (int delay = -reach; delay < reach; delay++) {
        const int place = wrap_index(delay, piece_len);
        d_fft.in()[place] = ideal[place] * d_taper[delay + reach];
    }
    std::copy_n(d_fft.execute(), piece_len, d_gains.begin());
}

const sample* band_stop::filter(const sample* piece)
{
    copy_finite(piece, piece_len, d_fft.in());
    multiply(d_fft.execute(), d_gains.data(), d_ifft.in(), piece_len);
    return d_ifft.execute();
}

} // namespace gr::ici::kernel
