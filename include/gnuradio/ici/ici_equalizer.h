// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/ici_equalizer.h>
#include <gnuradio/sync_block.h>

namespace gr::ici {

//! A banded MMSE filter across carriers.
class ici_equalizer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<ici_equalizer>;

    /*!
     * It undoes `cfo` and then each ici_cfo tag or, given a pilot, what that shows.
     *
     * \param fft_len     the carriers in a vector: even, 16 to 32768
     * \param n_taps      the carriers combined into each: odd, below fft_len, and at most 255
     * \param cfo         the offset to undo at first, in spacings
     * \param symbol_len  the samples from one symbol to the next, prefix included, to stop the
     *                    turning between symbols too. 0 leaves it. Not used with a pilot
     * \param pilot       where to measure each symbol's ICI. By default there is none
     * \param snr_db      the SNR that a filter from a pilot is designed for, in dB: -20 to 100
     * \param shift       vectors have DC in the middle, not in FFT order
     */
    static sptr make(int fft_len = 64, int n_taps = 9, double cfo = 0, int symbol_len = 0,
                     const kernel::ici_equalizer::guarded_pilot& pilot = {}, double snr_db = 25,
                     bool shift = false);

    //! In spacings. Takes effect on the next vector.
    virtual void set_cfo(double cfo) = 0;
    //! The offset last set or tagged, in spacings.
    virtual double cfo() const = 0;
};

} // namespace gr::ici
