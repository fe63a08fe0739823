// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::ici {

//! Combines each group of carriers into its symbol.
class self_cancel_demapper : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<self_cancel_demapper>;

    /*!
     * Vectors of n_carriers in, vectors of n_carriers / group symbols out. Equalise echoes first.
     *
     * \param n_carriers  the carriers in a vector: a multiple of group, at most 32768
     * \param group       the carriers to a symbol, as given to self_cancel_mapper::make()
     * \param scheme      "polynomial", "conjugate" or "symmetric", likewise
     */
    static sptr make(int n_carriers, int group = 2, const std::string& scheme = "polynomial");
};

} // namespace gr::ici
