// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/fft.h>
#include <gnuradio/ici/kernel/frame_bits.h>
#include <gnuradio/ici/kernel/self_cancel.h>

#include <memory>

namespace gr::ici::kernel {

class peak_limiter;
class spread_encoder;

//! The packet transmitter: a payload in, a frame's samples out.
class frame_encoder
{
public:
    explicit frame_encoder(const link_config& config);
    ~frame_encoder();

    void set_modulation(modulation kind) { d_layout.payload_modulation = kind; }

    int frame_len(int payload_len) const;

    //! Writes frame_len(payload_len) samples, none with a magnitude above 1.
    void encode(const uint8_t* payload, int payload_len, uint16_t seq, sample* out);

private:
    void write_symbol(sample* out);
    void limit_preamble();

    frame_layout d_layout;
    const self_cancel d_groups;
    bit_encoder d_bits;
    const std::unique_ptr<spread_encoder> d_spread_bits;
    const std::unique_ptr<peak_limiter> d_limiter; // if the settings ask for one
    fft d_ifft;
    std::vector<int> d_bins;
    samples d_preamble, d_cells, d_steps, d_carriers;
};

} // namespace gr::ici::kernel
