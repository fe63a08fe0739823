// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/symbol_slicer.h>

namespace gr::ici::kernel {

symbol_slicer::symbol_slicer(int fft_len, int cp_len, int gap_len, const std::vector<int>& carriers)
    : d_fft_len(require_fft_len(fft_len)), d_cp_len(require_range("cp_len", cp_len, 0, fft_len)),
      d_symbol_len(fft_len + cp_len + require_range("gap_len", gap_len, 0, fft_len)),
      d_fft(fft_len, fft::forward)
{
    require(!carriers.empty(), "carriers", "empty", "a list of carrier numbers");
    for (const int carrier : carriers)
        d_bins.push_back(
            wrap_index(require_range("carriers", carrier, -fft_len / 2, fft_len - 1), fft_len));
}

void symbol_slicer::push(const sample* in, int n)
{
    d_window.discard_before(d_symbol_start - d_symbol_len);
    d_window.append(in, n);
}

void symbol_slicer::start_frame()
{
    d_symbol_start = d_window.end();
    d_slip = 0;
}

void symbol_slicer::retime(int distance)
{
    const int half = d_symbol_len / 2;
    const int move =
        wrap_index(d_window.end() + distance - d_symbol_start + half, d_symbol_len) - half;
    d_symbol_start += move;
    d_slip += move;
    // A symbol that began before the stream did cannot be read.
    while (window_start() < d_window.begin())
        d_symbol_start += d_symbol_len;
}

// A quarter of the prefix early: timing may be late by that much, and echoes get the rest.
int64_t symbol_slicer::window_start() const
{
    return d_symbol_start + d_cp_len - (d_cp_len + 3) / 4;
}

void symbol_slicer::read(sample* carriers)
{
    const sample* in = d_window.at(window_start());
    const int early = wrap_index(d_symbol_start - d_slip + d_cp_len - window_start(), d_fft_len);
    std::rotate_copy(in, in + early, in + d_fft_len, d_fft.in());
    const sample* bins = d_fft.execute();
    const float gain = 1 / std::sqrt(static_cast<float>(d_fft_len));
    for (size_t i = 0; i < d_bins.size(); i++)
        carriers[i] = bins[d_bins[i]] * gain;
    d_symbol_start += d_symbol_len;
}

} // namespace gr::ici::kernel
