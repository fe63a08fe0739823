// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::ici {

//! Puts each symbol on a group of carriers whose ICI cancels.
class self_cancel_mapper : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<self_cancel_mapper>;

    /*!
     * Vectors of n_carriers / group symbols in, vectors of n_carriers out.
     *
     * \param n_carriers  the carriers in a vector: a multiple of group, at most 32768
     * \param group       the carriers to a symbol: 2 to 4 for "polynomial", or else 2
     * \param scheme      "polynomial": neighbours, times the coefficients of (1 - D)^(group - 1).
     *                    "conjugate": neighbours carry x and -conj(x). "symmetric": carriers i and
     *                    n_carriers - 1 - i carry x and -x
     */
    static sptr make(int n_carriers, int group = 2, const std::string& scheme = "polynomial");
};

} // namespace gr::ici
