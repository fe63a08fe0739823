// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::ici {

//! Resamples as if the transmitter's clock ran fast by `ppm`.
class clock_offset : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<clock_offset>;

    /*!
     * It adds no delay, and gives one sample for each 1 + ppm / 1e6 that it takes.
     *
     * \param ppm  the clock's error, in parts per million: -10000 to 10000
     */
    static sptr make(double ppm);
};

} // namespace gr::ici
