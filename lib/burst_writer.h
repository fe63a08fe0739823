// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "block_tools.h"
#include <gnuradio/ici/kernel/frame_encoder.h>

#include <atomic>

namespace gr::ici {

//! What the transmitters share: it makes a burst of a payload, and writes it piece by piece.
class burst_writer
{
public:
    //! The arguments are ofdm_tx's. `length_key` is the key that "packet_len" stands for.
    burst_writer(const kernel::link_config& config, int gap, int pad_to,
                 const std::string& burst_tags, const pmt::pmt_t& length_key);

    void set_modulation(const std::string& name) { d_modulation = kernel::parse_modulation(name); }
    uint64_t n_sent() const { return d_n_sent; }
    bool is_busy() const { return d_n_written < d_burst_len; }

    //! `tags` go on the burst's first sample.
    void start(const uint8_t* payload, int len, const std::vector<tag_t>& tags);
    //! Writes up to `room` samples of the block's output from `offset` on, and gives how many.
    int write(gr::block& block, sample* out, int offset, int room);
    //! A stream starts with a whole burst. A frame that was cut goes again; a whole one must not.
    void leave_cut_burst();

private:
    const int d_gap;
    const int d_pad_to;
    const bool d_uses_length_tag;
    const pmt::pmt_t d_length_key;
    kernel::frame_encoder d_encoder;
    std::atomic<kernel::modulation> d_modulation;

    kernel::samples d_frame;
    std::vector<tag_t> d_tags;
    int64_t d_burst_len = 0;
    int64_t d_n_written = 0;
    std::atomic<uint64_t> d_n_sent = 0;
};

} // namespace gr::ici
