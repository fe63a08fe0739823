// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/cleanup/band_search.h"

namespace gr::ici::kernel {

//! A linear-phase filter that stops some bands. It has no state: each call filters one piece.
class band_stop
{
public:
    static constexpr int piece_len = 1024;
    //! This many samples at each end of a piece come out wrong.
    static constexpr int reach = band::n_bins / 2;

    band_stop();

    void design(const std::vector<band>& bands);

    //! The result lives until the next call.
    const sample* filter(const sample* piece);

private:
    fft d_fft, d_ifft;
    const std::vector<float> d_taper;
    samples d_gains;
};

} // namespace gr::ici::kernel
