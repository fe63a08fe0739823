// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::ici {

//! Cuts a stream into symbols, following ici_timing tags, and gives their carriers.
class symbol_fft : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<symbol_fft>;

    static sptr make(int fft_len, int cp_len, const std::vector<int>& carriers, int gap_len = 0);
};

} // namespace gr::ici
