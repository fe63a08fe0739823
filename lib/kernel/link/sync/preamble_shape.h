// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/formats/training.h"
#include <gnuradio/ici/kernel/repetition_detector.h>

namespace gr::ici::kernel {

//! What acquisition looks for. Places count samples from the preamble's first.
struct preamble_shape {
    static preamble_shape of(const training& preamble);
    //! The two sync words of gr-digital's ofdm_tx. `sync_word` is the second, in FFT order.
    static preamble_shape of_sync_words(const samples& sync_word, int cp_len);

    int fft_len() const { return static_cast<int>(known_symbol.size()); }

    // A stretch that repeats gives the rough place and the offset modulo a few spacings.
    repetition_detector::shape repetition;
    int tail_blocks; //!< the least of it that must have arrived; 0 for all
    int repetition_end;
    bool has_either_sign; //!< the period may come back negated

    // A known symbol gives the exact place and the whole spacings.
    samples known_symbol;
    int match_start, n_match_copies, symbol_start;

    // Two equal stretches give the offset's fraction and the SNR.
    int fine_start, fine_lag;

    int len;
    int n_carriers; //!< of the known symbol, if it may fill little of the band; else 0
};

} // namespace gr::ici::kernel
