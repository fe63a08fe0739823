// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/fft.h>

namespace gr::ici::kernel {

//! Finds the delay and the whole-carrier shift of a known symbol.
class symbol_matcher
{
public:
    struct match {
        double cfo;
        int delay;   //!< of the strongest path, within +-fft_len/2
        float share; //!< of the received energy that this path explains
    };

    //! `spectrum` is the symbol's carriers, in FFT order.
    explicit symbol_matcher(const samples& spectrum);

    /*!
     * `in` holds `n_copies` of the symbol, from any point of it. The offset is
     * `cfo_alias` plus a multiple of `alias_step`, within about +-max_cfo.
     */
    match find(const sample* in, int n_copies, double cfo_alias, int alias_step, double max_cfo);

    //! About how many carriers the last symbol's energy lay on.
    float n_filled_carriers() const;

private:
    const int d_fft_len;
    float d_decisive_peakiness;
    samples d_reference; // conjugated, with an energy of 1
    samples d_scratch, d_spectrum_twice, d_best_response;
    fft d_fft, d_ifft;
    double d_last_cfo = 0;
};

} // namespace gr::ici::kernel
