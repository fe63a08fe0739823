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
    int bits; //!< log2 of the PSK order
};

/*!
 * A carrier's common phase is free, so each is turned to put its first row at the start of a
 * sector. That row then sorts first, and has a known phasor.
 */
inline fixed_phase turned_angle(const window& in, fixed_phase turn_per_row, int row, int carrier)
{
    return in.angles[row * in.row_len + carrier] - in.angles[carrier] -
           (turn_per_row * row + (0x80000000U >> in.bits));
}

//! A sample's angle within its sector, signed. Its row, in the lowest bits, breaks ties.
inline int32_t sort_key(fixed_phase angle, int bits, int row)
{
    return static_cast<int32_t>(((angle << bits) & ~15U) | row);
}

/*!
 * For each of `n` frequency hypotheses, given as a turn per row, writes the sum of the carriers'
 * best metrics, and a row with the key of each carrier's qth sample.
 */
void search(const window& in, const fixed_phase* turns_per_row, int n, float* metrics,
            int32_t* last_turned);

} // namespace gr::ici::kernel::mackenthun
