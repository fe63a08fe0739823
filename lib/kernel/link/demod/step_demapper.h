// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/drift_tracker.h"

namespace gr::ici::kernel {

/*!
 * Soft bits of a differential payload whose cells were decided one by one, as coherent ones are.
 * A step is as doubtful as the worse of the two cells that it joins.
 */
class step_demapper
{
public:
    explicit step_demapper(int n_cells);

    //! `reference` holds the cells, as sent, from which the first steps count.
    void start(const sample* reference);

    //! `slip` is a number of the constellation's smallest steps to add to every cell's.
    void demap(const decided_cells& symbol, const constellation& steps, int slip, float* soft);

    //! The next steps count from this symbol.
    void move_on(const decided_cells& symbol);

private:
    const int d_n_cells;
    samples d_last_cells, d_last_decisions, d_seen_step;
    std::vector<float> d_other_soft;
};

} // namespace gr::ici::kernel
