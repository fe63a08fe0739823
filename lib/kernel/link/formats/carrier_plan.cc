// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/carrier_plan.h>
#include <gnuradio/ici/kernel/coding.h>

namespace gr::ici::kernel {

int require_link_fft_len(int fft_len)
{
    require(fft_len >= 64 && fft_len <= 32768 && fft_len % 16 == 0, "fft_len", fft_len,
            "a multiple of 16 from 64 to 32768");
    return fft_len;
}

carrier_plan::carrier_plan(int fft_len, int group)
{
    // Groups are fewer than carriers, so they get half as many pilots.
    const int pilot_spacing = group == 1 ? 14 : 28;
    const int cells_per_side = edge_carrier(fft_len) / group;
    std::vector<int> pilot_carriers;
    for (int cell = -cells_per_side; cell < cells_per_side; cell++) {
        const int first = cell * group + (cell < 0 ? 0 : 1);
        bool is_pilot = false;
        for (int carrier = first; carrier < first + group; carrier++)
            is_pilot = is_pilot || std::abs(carrier) % pilot_spacing == pilot_spacing / 2;
        for (int carrier = first; carrier < first + group; carrier++)
            (is_pilot ? pilot_carriers : carriers).push_back(carrier);
        (is_pilot ? n_pilot_cells : n_data_cells)++;
    }
    carriers.insert(carriers.end(), pilot_carriers.begin(), pilot_carriers.end());
}

void carrier_plan::write_pilots(int index, int n_pilots, sample* cells)
{
    const uint8_t* bits = pn_bits(pn_pilot_offset + 61 * index);
    for (int pilot = 0; pilot < n_pilots; pilot++)
        cells[pilot] = static_cast<float>(1 - 2 * bits[pilot]);
}

} // namespace gr::ici::kernel
