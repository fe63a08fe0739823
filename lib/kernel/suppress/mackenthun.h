// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The best PSK sequence at an unknown carrier phase, after Mackenthun, "A Fast Algorithm for
// Multiple-Symbol Differential Detection of MPSK". Turn every sample into one sector and sort
// by angle: the best sequence is among those that turn the first q samples one sector further.

#include "dsp/phase.h"

namespace gr::ici::kernel::mackenthun {

constexpr int max_rows = 16;

//! Samples in polar form: a row a symbol, a column a carrier.
struct window {
    const fixed_phase* angles;
    const float* sizes;
    int row_len, n_rows;
    int bits;                 //!< log2 of the PSK order
    fixed_phase turn_per_row; //!< the frequency hypothesis
};

//! A sample's angle within its sector, signed. Its row, in the lowest bits, breaks ties.
inline int32_t sort_key(fixed_phase angle, int bits, int row)
{
    return static_cast<int32_t>(((angle << bits) & ~15U) | row);
}

//! Returns the sum of the carriers' best metrics, and writes the key of each one's qth sample.
float search(const window& in, int32_t* last_turned);

} // namespace gr::ici::kernel::mackenthun
