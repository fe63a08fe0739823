// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

//! Where data, pilots and training lie in a stream of OFDM symbols. Vectors are in FFT order.
class symbol_grid
{
public:
    /*!
     * \param fft_len         the carriers in a symbol: even, 16 to 32768
     * \param data_carriers   signed numbers, in the order that data fills them
     * \param pilot_carriers  signed numbers, none of them among the data's
     * \param pilot_symbols   a value for each pilot carrier
     * \param training        whole symbols of fft_len carriers that start each frame, or none
     * \param n_data_symbols  in a frame, after its training: 1 or more
     */
    symbol_grid(int fft_len, const std::vector<int>& data_carriers,
                const std::vector<int>& pilot_carriers, samples pilot_symbols,
                std::vector<samples> training, int n_data_symbols);

    int fft_len() const { return d_fft_len; }
    int n_data() const { return static_cast<int>(d_data_bins.size()); }
    //! The symbols in a frame, training included.
    int frame_len() const { return static_cast<int>(d_training.size()) + d_n_data_symbols; }
    const std::vector<samples>& training() const { return d_training; }

    //! Writes a symbol's fft_len `carriers`, from n_data() items of `data`.
    void place(const sample* data, sample* carriers) const;
    //! Writes n_data() items of `data`, less the phase that the pilots in `carriers` share.
    void pick(const sample* carriers, sample* data) const;

private:
    int d_fft_len;
    std::vector<int> d_data_bins, d_pilot_bins;
    samples d_pilots;
    std::vector<samples> d_training;
    int d_n_data_symbols;
};

} // namespace gr::ici::kernel
