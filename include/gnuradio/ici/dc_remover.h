// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::ici {

//! Removes a radio's DC offset without notching the carrier that lies on it.
class dc_remover : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<dc_remover>;

    static sptr make(int memory_len = 16384);

    virtual gr_complex dc() const = 0;
};

} // namespace gr::ici
