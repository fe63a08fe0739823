// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/drift_tracker.h"

namespace gr::ici::kernel {

/*!
 * Takes out what has leaked into a symbol's cells, as far as its decisions show it: from the
 * neighbouring carriers under phase noise, and from the neighbouring symbols where echoes fill
 * the prefix. Each kind has a known shape across the cells, and only its size is fitted.
 */
class leak_canceller
{
public:
    //! Each cell must be one carrier.
    explicit leak_canceller(const frame_grid& grid);

    //! `taps` turned the FFT's bins into `cells`, which are `symbol`'s. True if it changed them.
    //! It leaves them alone if their errors are small beside the distance between `points`.
    bool cancel(const decided_cells& symbol, const constellation& points, const samples& taps,
                bool is_prefix_full, samples& cells);

private:
    bool take_out(const samples& taps, const std::vector<float>& weights, samples& cells);

    const int d_n_cells;
    std::vector<int> d_places;    // of each cell in d_bins
    std::vector<samples> d_edges; // the bins of a lone sample at the window's ends, by cell
    samples d_bins;               // as the decisions would have made them, with zeros around
    samples d_shape, d_error;
};

} // namespace gr::ici::kernel
