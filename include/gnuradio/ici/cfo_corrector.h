// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::ici {

//! Removes the offset that the last ici_cfo tag, message or setter gave.
class cfo_corrector : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<cfo_corrector>;

    /*!
     * Multiplies by exp(-j 2 pi cfo n / fft_len). The message port "cfo" takes a number, a pair,
     * or a dict with the key "cfo".
     *
     * \param fft_len  sets the subcarrier spacing, 1 / fft_len cycles per sample: even, 16 to
     *                 32768
     * \param cfo      the offset to remove at first, in spacings
     */
    static sptr make(int fft_len = 64, double cfo = 0);

    //! In spacings. The phase does not jump.
    virtual void set_cfo(double cfo) = 0;
    //! The offset that it is removing, in spacings.
    virtual double cfo() const = 0;
};

} // namespace gr::ici
