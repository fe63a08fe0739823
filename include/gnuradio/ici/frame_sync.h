// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/common.h>

namespace gr::ici {

//! Tags each preamble with ici_frame, ici_cfo and ici_snr_db.
class frame_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_sync>;

    static sptr make(int fft_len = 64, double max_cfo = 16, double threshold = 0.25,
                     const kernel::samples& sync_word = {}, int cp_len = 16);

    virtual uint64_t n_frames() const = 0;
    virtual double cfo() const = 0;
};

} // namespace gr::ici
