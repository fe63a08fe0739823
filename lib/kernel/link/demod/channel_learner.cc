// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/channel_learner.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// In symbols: the old response rests on two long ones, which are free of wrong decisions.
constexpr float old_response_weight = 4;

} // namespace

channel_learner::channel_learner(const frame_grid& grid)
    : d_grid(grid), d_agreement(whole_vectors(grid.plan.n_cells())),
      d_decision_energy(d_agreement.size())
{
}

void channel_learner::forget()
{
    std::fill(d_agreement.begin(), d_agreement.end(), 0);
    std::fill(d_decision_energy.begin(), d_decision_energy.end(), 0);
}

void channel_learner::add(const decided_cells& symbol)
{
    vectorised([n = static_cast<int>(d_agreement.size()), cells = symbol.cells.data(),
                decisions = symbol.decisions.data(), agreement = d_agreement.data(),
                energy = d_decision_energy.data()] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++) {
            agreement[i] += cells[i] * std::conj(decisions[i]);
            energy[i] += power(decisions[i]);
        }
    });
}

void channel_learner::correct(samples& response)
{
    const int* carrier = d_grid.plan.carriers.data();
    for (int cell = 0; cell < d_grid.plan.n_cells(); cell++) {
        const sample change = (d_agreement[cell] + old_response_weight) *
                              (1 / (d_decision_energy[cell] + old_response_weight));
        for (int member = 0; member < d_grid.group; member++)
            response[*carrier++ + d_grid.preamble.edge] *= change;
    }
    forget();
}

} // namespace gr::ici::kernel
