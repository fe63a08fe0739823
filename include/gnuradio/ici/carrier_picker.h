// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/symbol_grid.h>

namespace gr::ici {

//! OFDM symbols in, the points on their data carriers out, with the common phase removed.
class carrier_picker : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<carrier_picker>;

    /*!
     * The stream starts on a frame.
     *
     * \param grid  where everything lies
     */
    static sptr make(const kernel::symbol_grid& grid);
};

} // namespace gr::ici
