// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

//! Takes out a DC offset that moves within a frame. That notches the carrier on DC, so a steady
//! offset is left for the channel's estimate, which can do without a notch.
class wandering_dc
{
public:
    //! Only the samples from `judged_from` on decide whether it moves.
    void remove(sample* in_out, int n, int judged_from);

private:
    void measure_means(const sample* in, int n, int block_len);

    samples d_means;
};

} // namespace gr::ici::kernel
