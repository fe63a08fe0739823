// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::ici {

//! Phase steps in, differentially encoded carrier vectors out.
class differential_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<differential_encoder>;

    static sptr make(int n_carriers, int order);
};

} // namespace gr::ici
