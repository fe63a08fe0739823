// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/drift_tracker.h"

namespace gr::ici::kernel {

//! Learns from a section's decisions which carriers were noisier than the rest, and
//! makes their soft bits count for less.
class noise_map
{
public:
    void start(int n_cells);
    void add(const decided_cells& symbol);

    //! `soft` holds `bits_per_cell` for each cell of each symbol that was added.
    void weigh(float* soft, int bits_per_cell);

private:
    std::vector<float> d_errors, d_sorted, d_bit_weights;
    int d_n_symbols = 0;
};

} // namespace gr::ici::kernel
