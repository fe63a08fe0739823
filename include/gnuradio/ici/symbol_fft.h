// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::ici {

//! Cuts a stream into symbols, following ici_timing tags, and gives their carriers.
class symbol_fft : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<symbol_fft>;

    /*!
     * Symbols start with the stream or at an ici_frame tag. The FFT is unitary.
     *
     * \param fft_len   the samples in a symbol, without its prefix: even, 16 to 32768
     * \param cp_len    the prefix, in samples: 0 to fft_len
     * \param carriers  those to give, in this order: 0 is DC, and each is from -fft_len / 2 to
     *                  fft_len - 1
     * \param gap_len   the zeros after each symbol, in samples: 0 to fft_len
     */
    static sptr make(int fft_len, int cp_len, const std::vector<int>& carriers, int gap_len = 0);
};

} // namespace gr::ici
