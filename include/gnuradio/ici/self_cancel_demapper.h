// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::ici {

//! Combines each group of carriers into its symbol.
class self_cancel_demapper : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<self_cancel_demapper>;

    static sptr make(int n_carriers, int group = 2, const std::string& scheme = "polynomial");
};

} // namespace gr::ici
