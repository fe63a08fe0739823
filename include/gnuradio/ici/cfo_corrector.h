// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::ici {

//! Removes the offset that the last ici_cfo tag, message or setter gave.
class cfo_corrector : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<cfo_corrector>;

    static sptr make(int fft_len = 64, double cfo = 0);

    virtual void set_cfo(double cfo) = 0;
    virtual double cfo() const = 0;
};

} // namespace gr::ici
