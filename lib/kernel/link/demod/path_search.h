// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/formats/training.h"
#include <gnuradio/ici/kernel/fft.h>

namespace gr::ici::kernel {

//! Delays in samples after the strongest path.
struct path_span {
    int first, last; //!< of the paths that matter
    double centre;
};

//! Finds the echoes in a channel's response.
class path_search
{
public:
    //! Paths are taken to lie within `cp_len` of each other.
    path_search(const training& preamble, int cp_len);

    //! `response` holds carriers -edge..edge, each with half of `noise`. It was measured `shift`
    //! samples late, up to a quarter of a symbol, which lets paths lie that much further out.
    path_span find(const samples& response, float noise, int shift);

private:
    const int d_fft_len, d_edge, d_cp_len;
    fft d_ifft;
    samples d_taper;
    std::vector<float> d_profile; // power by delay, with delay zero in the middle
};

} // namespace gr::ici::kernel
