// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::ici {

//! Puts each symbol on a group of carriers whose ICI cancels.
class self_cancel_mapper : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<self_cancel_mapper>;

    static sptr make(int n_carriers, int group = 2, const std::string& scheme = "polynomial");
};

} // namespace gr::ici
