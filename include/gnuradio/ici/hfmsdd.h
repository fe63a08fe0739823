// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/hfmsdd.h>

namespace gr::ici {

//! Multiple-symbol differential detection over frequency hypotheses.
class hfmsdd : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<hfmsdd>;

    /*!
     * Carrier vectors in; a byte vector of phase steps out for each after the first. Offsets are
     * in cycles per symbol, guard included. The port "offset" gives the winner when it changes. An
     * ici_frame tag starts it afresh.
     *
     * \param n_carriers  the length of the vectors, in and out: 1 to 32768
     * \param order       the phases of the PSK: 2, 4, 8 or 16
     * \param window      the symbols detected at once, the reference included: 2 to 16
     * \param hypotheses  the offsets tried: 1 to 63. Only an odd number has one at 0
     * \param step        between hypotheses, in cycles per symbol: by default 0.1 / order. It must
     *                    be below 1 / (order * (hypotheses - 1))
     * \param smoothing   the newest window's weight in the choice of the winner: 1e-6 to 1
     * \param adaptive    while locked, try only the winner and its neighbours
     */
    static sptr make(int n_carriers, int order, int window = 3, int hypotheses = 7,
                     std::optional<double> step = {}, double smoothing = 0.1,
                     bool adaptive = false);

    //! The winning hypothesis, in cycles per symbol.
    virtual double offset() const = 0;
};

} // namespace gr::ici
