// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/fft.h>
#include <gnuradio/ici/kernel/stream_window.h>

namespace gr::ici::kernel {

/*!
 * Cuts a stream into OFDM symbols and gives their carriers. New timing moves the FFT
 * window but not the phase reference, so it puts no step between two symbols.
 */
class symbol_slicer
{
public:
    //! `gap_len` zeros follow each symbol. `carriers` are the signed numbers to give.
    symbol_slicer(int fft_len, int cp_len, int gap_len, const std::vector<int>& carriers);

    int n_carriers() const { return static_cast<int>(d_bins.size()); }
    int symbol_len() const { return d_symbol_len; }

    void push(const sample* in, int n);

    //! A frame's first symbol starts at the next sample.
    void start_frame();
    //! Some symbol starts `distance` samples after the next sample.
    void retime(int distance);

    bool is_ready() const { return window_start() + d_fft_len <= d_window.end(); }
    void read(sample* carriers);

private:
    int64_t window_start() const;

    const int d_fft_len, d_cp_len, d_symbol_len;
    std::vector<int> d_bins;
    fft d_fft;
    sample_window d_window;
    int64_t d_symbol_start = 0;
    int64_t d_slip = 0; // of the symbols against the phase reference
};

} // namespace gr::ici::kernel
