// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::ici {

//! Adds a carrier frequency offset, with linear drift and Wiener phase noise.
class cfo_injector : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<cfo_injector>;

    static sptr make(int fft_len, double cfo, double drift = 0, double phase_noise = 0,
                     int64_t seed = 0);

    virtual void set_cfo(double cfo) = 0;
    virtual void set_drift(double drift) = 0;
    virtual void set_phase_noise(double phase_noise) = 0;
    virtual double cfo() const = 0;
};

} // namespace gr::ici
