// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/formats/pilot_comb.h"
#include <gnuradio/ici/kernel/constellation.h>

#include <algorithm>

namespace gr::ici::kernel {

pilot_comb::pilot_comb(const carrier_plan& plan)
{
    if (plan.n_cells() != static_cast<int>(plan.carriers.size()))
        return;
    for (int cell = 0; cell < plan.n_cells(); cell++)
        if (plan.carriers[cell] % 2 != 0)
            d_cells[wrap_index(plan.carriers[cell], spacing) / 2].push_back(cell);
    for (std::vector<int>& cells : d_cells)
        std::sort(cells.begin(), cells.end(),
                  [&](int a, int b) { return plan.carriers[a] < plan.carriers[b]; });
}

std::vector<int> pilot_comb::data_cells(int index, int n_cells) const
{
    std::vector<bool> is_pilot(n_cells);
    for (const int cell : cells(index))
        if (cell < n_cells)
            is_pilot[cell] = true;
    std::vector<int> others;
    for (int cell = 0; cell < n_cells; cell++)
        if (!is_pilot[cell])
            others.push_back(cell);
    return others;
}

void pilot_comb::write(int index, int n_cells, sample* cells) const
{
    const samples& points = constellation::of(modulation::qpsk).points();
    const uint8_t* bits = pn_bits(pn_comb_offset + 211 * index);
    for (const int cell : this->cells(index)) {
        if (cell < n_cells)
            cells[cell] = points[2 * bits[0] + bits[1]];
        bits += 2;
    }
}

} // namespace gr::ici::kernel
