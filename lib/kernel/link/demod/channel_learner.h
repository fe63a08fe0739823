// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/drift_tracker.h"

namespace gr::ici::kernel {

//! Estimates a slowly changing channel again, from the decisions on many symbols.
class channel_learner
{
public:
    explicit channel_learner(const frame_grid& grid);

    void forget();
    void add(const decided_cells& symbol);

    //! Corrects the response that equalised those symbols, and forgets them.
    void correct(samples& response);

private:
    const frame_grid& d_grid;
    samples d_agreement;
    std::vector<float> d_decision_energy;
};

} // namespace gr::ici::kernel
