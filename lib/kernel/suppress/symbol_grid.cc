// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/symbol_grid.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

symbol_grid::symbol_grid(int fft_len, const std::vector<int>& data_carriers,
                         const std::vector<int>& pilot_carriers, samples pilot_symbols,
                         std::vector<samples> training, int n_data_symbols)
    : d_fft_len(require_fft_len(fft_len)), d_pilots(std::move(pilot_symbols)),
      d_training(std::move(training)),
      d_n_data_symbols(require_range("n_data_symbols", n_data_symbols, 1, 1 << 24))
{
    std::vector<bool> is_taken(fft_len);
    const auto add = [&](const char* name, const std::vector<int>& carriers,
                         std::vector<int>& bins) {
        for (const int carrier : carriers) {
            bins.push_back(
                wrap_index(require_range(name, carrier, -fft_len / 2, fft_len - 1), fft_len));
            require(!is_taken[bins.back()], name, carrier, "carriers that have no other use");
            is_taken[bins.back()] = true;
        }
    };
    add("data_carriers", data_carriers, d_data_bins);
    add("pilot_carriers", pilot_carriers, d_pilot_bins);
    require(n_data() > 0, "data_carriers", "empty", "a list of carrier numbers");
    require(d_pilots.size() == d_pilot_bins.size(), "the length of pilot_symbols", d_pilots.size(),
            "that of pilot_carriers");
    for (const samples& symbol : d_training)
        require(static_cast<int>(symbol.size()) == fft_len, "a row of training", symbol.size(),
                "fft_len long");
}

void symbol_grid::place(const sample* data, sample* carriers) const
{
    std::fill_n(carriers, d_fft_len, 0);
    for (int i = 0; i < n_data(); i++)
        carriers[d_data_bins[i]] = data[i];
    for (size_t i = 0; i < d_pilots.size(); i++)
        carriers[d_pilot_bins[i]] = d_pilots[i];
}

void symbol_grid::pick(const sample* carriers, sample* data) const
{
    sample common = 0;
    for (size_t i = 0; i < d_pilots.size(); i++)
        common += carriers[d_pilot_bins[i]] * std::conj(d_pilots[i]);
    const float size = magnitude(common);
    const sample back = std::isnormal(size) ? std::conj(common) / size : 1;
    for (int i = 0; i < n_data(); i++)
        data[i] = carriers[d_data_bins[i]] * back;
}

} // namespace gr::ici::kernel
