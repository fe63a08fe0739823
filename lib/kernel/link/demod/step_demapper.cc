// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/step_demapper.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <volk/volk.h>

#include <algorithm>

namespace gr::ici::kernel {

step_demapper::step_demapper(int n_cells)
    : d_n_cells(n_cells), d_last_cells(n_cells), d_last_decisions(n_cells), d_seen_step(n_cells)
{
}

void step_demapper::start(const sample* reference)
{
    std::copy_n(reference, d_n_cells, d_last_decisions.begin());
    d_last_cells = d_last_decisions;
}

void step_demapper::demap(const decided_cells& symbol, const constellation& steps, int slip,
                          float* soft)
{
    const auto soft_bits_between = [&](const samples& last, const samples& now, float* out) {
        volk_32fc_x2_multiply_conjugate_32fc(d_seen_step.data(), now.data(), last.data(),
                                             d_n_cells);
        if (slip != 0)
            rotate(d_seen_step.data(), d_seen_step.data(), d_n_cells,
                   1.0 * slip / (1 << steps.bits_per_point()), 0);
        steps.soft_bits(d_seen_step.data(), symbol.weights.data(), d_n_cells, out);
    };
    d_other_soft.resize(static_cast<size_t>(d_n_cells) * steps.bits_per_point());
    soft_bits_between(d_last_decisions, symbol.cells, soft);
    soft_bits_between(d_last_cells, symbol.decisions, d_other_soft.data());
    vectorised([soft, n = static_cast<int>(d_other_soft.size()), other = d_other_soft.data()] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            soft[i] = std::abs(other[i]) < std::abs(soft[i]) ? other[i] : soft[i];
    });
}

void step_demapper::move_on(const decided_cells& symbol)
{
    std::copy_n(symbol.cells.begin(), d_n_cells, d_last_cells.begin());
    std::copy_n(symbol.decisions.begin(), d_n_cells, d_last_decisions.begin());
}

} // namespace gr::ici::kernel
