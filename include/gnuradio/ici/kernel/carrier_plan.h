// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

//! Checks an FFT length for the packet link: from 64, a multiple of 16.
int require_link_fft_len(int fft_len);

//! The link uses carriers -edge..edge, without DC: 26 for 64, as in 802.11a.
inline int edge_carrier(int fft_len) { return fft_len * 13 / 32; }

/*!
 * What each carrier of the link is for. A cell is `group` adjacent carriers that carry
 * one value: a single carrier, unless self-cancellation is on.
 */
struct carrier_plan {
    carrier_plan(int fft_len, int group);

    int n_cells() const { return n_data_cells + n_pilot_cells; }

    //! The pilot cells, +1 or -1, of the symbol `index` after the preamble.
    static void write_pilots(int index, int n_pilots, sample* cells);

    int n_data_cells = 0;
    int n_pilot_cells = 0;
    //! Carrier numbers, cell by cell: data cells upwards, then pilot cells upwards.
    std::vector<int> carriers;
};

} // namespace gr::ici::kernel
