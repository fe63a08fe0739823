// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::ici {

//! Phase steps in, differentially encoded carrier vectors out.
class differential_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<differential_encoder>;

    /*!
     * A step is a byte from 0 to order - 1, in units of 1 / order turns. A reference symbol goes
     * first, and again at each ici_frame tag.
     *
     * \param n_carriers  the length of the vectors, in and out: 1 to 32768
     * \param order       the phases of the PSK: 2, 4, 8 or 16
     */
    static sptr make(int n_carriers, int order);
};

} // namespace gr::ici
