// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::ici {

//! Adds a carrier frequency offset, with linear drift and Wiener phase noise.
class cfo_injector : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<cfo_injector>;

    /*!
     * Multiplies by exp(+j 2 pi cfo n / fft_len). The message port "cfo" takes a new offset.
     *
     * \param fft_len      sets the subcarrier spacing, 1 / fft_len cycles per sample: even, 16 to
     *                     32768
     * \param cfo          the offset, in spacings, whole ones included
     * \param drift        the offset's change, in spacings per sample
     * \param phase_noise  the standard deviation of each sample's phase step, in radians: 0 to 100
     * \param seed         of the phase noise: 0 or more
     */
    static sptr make(int fft_len, double cfo, double drift = 0, double phase_noise = 0,
                     int64_t seed = 0);

    //! In spacings. The phase does not jump.
    virtual void set_cfo(double cfo) = 0;
    //! In spacings per sample.
    virtual void set_drift(double drift) = 0;
    //! In radians, as in make().
    virtual void set_phase_noise(double phase_noise) = 0;
    //! The present offset, drift included, in spacings.
    virtual double cfo() const = 0;
};

} // namespace gr::ici
