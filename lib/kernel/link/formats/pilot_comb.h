// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/carrier_plan.h>
#include <gnuradio/ici/kernel/coding.h>

#include <array>

namespace gr::ici::kernel {

//! Scattered pilots: every fourth carrier, and two carriers further on in every other symbol.
class pilot_comb
{
public:
    static constexpr int spacing = 4;

    //! It is empty where a cell has more than one carrier.
    explicit pilot_comb(const carrier_plan& plan);

    bool is_empty() const { return d_cells[0].empty(); }
    //! The cells that hold its pilots, from the lowest carrier up, in the symbol `index`.
    const std::vector<int>& cells(int index) const { return d_cells[index % 2]; }
    //! The others among the first `n_cells`, in the plan's order.
    std::vector<int> data_cells(int index, int n_cells) const;

    //! Gives the first `n_cells` their pilots, and leaves the data.
    void write(int index, int n_cells, sample* cells) const;

private:
    std::array<std::vector<int>, 2> d_cells;
};

} // namespace gr::ici::kernel
