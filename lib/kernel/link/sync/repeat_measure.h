// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/lag_sums.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/frame_report.h>

#include <algorithm>

namespace gr::ici::kernel {

//! What two equal stretches, one after the other, say of the offset and the SNR: Moose's method.
class repeat_measure
{
public:
    repeat_measure(const sample* first, int lag)
        : d_lag(lag), d_coherence(vectorised([=] {
              return lag_sums::of(first, first + lag, lag).levelled_coherence(lag);
          }))
    {
    }

    //! SNR / (SNR + 1)
    double coherence() const { return magnitude(d_coherence); }

    //! Sets the SNR, and moves `mark.cfo` to the nearest offset that fits.
    void describe(int fft_len, frame_mark& mark, bool has_either_sign = false) const
    {
        constexpr double least = 1e-6; // float arithmetic ends at 60 dB
        const double snr = std::max(coherence(), least) / std::max(1 - coherence(), least);
        const double step = static_cast<double>(fft_len) / d_lag;
        mark.cfo += std::remainder(std::arg(d_coherence) / two_pi * step - mark.cfo,
                                   has_either_sign ? step / 2 : step);
        mark.cfo_variance = (1 / snr + 0.5 / (snr * snr)) * std::pow(step / two_pi, 2) / d_lag;
        mark.snr_db = 10 * std::log10(snr);
    }

private:
    int d_lag;
    sample d_coherence;
};

} // namespace gr::ici::kernel
