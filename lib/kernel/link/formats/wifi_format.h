// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/formats/frame_format.h"
#include <gnuradio/ici/kernel/coding.h>

#include <array>

namespace gr::ici::kernel {

//! The frame of IEEE 802.11a, g and p. It tells later amendments' frames apart, but reads none.
class wifi_format final : public frame_format
{
public:
    //! `rate_scale` is the channel's width over 20 MHz.
    explicit wifi_format(double rate_scale);

    const frame_grid& grid() const override { return d_grid; }
    void write_pilots(int index, sample* cells) const override;
    frame_section header() const override;
    bool is_foreign(int index, const sample* cells, const float* weights) override;
    std::optional<frame_section> read_header(float* soft, frame_report& report) override;
    void read_payload(float* soft, frame_report& report) override;

private:
    //! Into d_bits, from `n_symbols` at the rate with this index.
    void decode(float* soft, int rate_index, int n_symbols, int n_bits);

    const double d_rate_scale;
    const frame_grid d_grid;
    //! For each rate: where in a symbol's stretch of the codeword each bit on the air belongs.
    std::array<std::vector<int>, 8> d_places;
    conv_code d_code;
    std::vector<float> d_codeword;
    bytes d_bits;
    samples d_signal_cells;
    int d_rate_index = 0;
};

} // namespace gr::ici::kernel
