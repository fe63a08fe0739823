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

    static sptr make(int fft_len = 64, int n_taps = 9, double cfo = 0, int symbol_len = 0,
                     const kernel::ici_equalizer::guarded_pilot& pilot = {}, double snr_db = 25,
                     bool shift = false);

    virtual void set_cfo(double cfo) = 0;
    virtual double cfo() const = 0;
};

} // namespace gr::ici
