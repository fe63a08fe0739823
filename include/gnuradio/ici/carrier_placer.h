// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/symbol_grid.h>

namespace gr::ici {

//! Points in, OFDM symbols out: vectors with data, pilots and training on their carriers.
class carrier_placer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<carrier_placer>;

    /*!
     * Zeros fill the stream's last symbol.
     *
     * \param grid  where everything lies
     */
    static sptr make(const kernel::symbol_grid& grid);
};

} // namespace gr::ici
