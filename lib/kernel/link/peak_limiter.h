// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/fft.h>

namespace gr::ici::kernel {

/*!
 * Lowers a symbol's peaks by clipping and filtering, again and again. Only carriers that are in
 * use change, so nothing grows outside them. It works at four times the rate, where a radio's
 * interpolation will find the peaks between the samples.
 */
class peak_limiter
{
public:
    explicit peak_limiter(int fft_len);

    //! `spectrum` is in FFT order. Its inverse FFT, not normalised, is brought under `highest`,
    //! and keeps its power.
    void limit(sample* spectrum, float highest);

private:
    const int d_fft_len;
    fft d_to_time, d_to_bins;
    std::vector<int> d_used; // carriers
};

} // namespace gr::ici::kernel
