// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::ici {

//! Resamples as if the transmitter's clock ran fast by `ppm`.
class clock_offset : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<clock_offset>;

    static sptr make(double ppm);
};

} // namespace gr::ici
