// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/channel_code.h"
#include "link/formats/pilot_comb.h"
#include <gnuradio/ici/kernel/link_config.h>

#include <map>

namespace gr::ici::kernel {

//! Where the bits of a version 2 frame lie. A slot is a bit's place in its section's cells,
//! those of scattered pilots included.
class spread_places
{
public:
    //! `layout` must outlive it.
    explicit spread_places(const frame_layout& layout);

    const pilot_comb& comb() const { return d_comb; }
    int n_header_slots() const;
    int n_payload_slots(const frame_header& header) const;

    //! The slots of the coded header, again and again.
    const std::vector<int>& of_header() const { return d_header; }
    //! Each coded bit's slot. It lives until the next call.
    const std::vector<int>& of_payload(const frame_header& header);

private:
    const frame_layout& d_layout;
    const pilot_comb d_comb;
    std::vector<int> d_header, d_payload;
    std::array<int, 3> d_payload_kind{};
};

//! For version 2, what bit_encoder is for version 1. Each result lives until the next call.
class spread_encoder
{
public:
    explicit spread_encoder(const frame_layout& layout) : d_places(layout) {}

    const pilot_comb& comb() const { return d_places.comb(); }
    const uint8_t* header_bits(const frame_header& header);
    const uint8_t* payload_bits(const frame_header& header, const uint8_t* payload);

private:
    spread_places d_places;
    bytes d_plain, d_coded, d_out;
};

//! Undoes spread_encoder, from soft bits that are positive for 1. Overwrites them.
class spread_decoder
{
public:
    explicit spread_decoder(const frame_layout& layout) : d_places(layout) {}

    std::optional<frame_header> decode_header(float* soft);
    //! Whether the CRC holds.
    bool decode_payload(const frame_header& header, float* soft, bytes& payload);

private:
    void decode(const channel_code& code, int n_bytes, uint8_t* out);

    spread_places d_places;
    std::map<const channel_code*, channel_code::decoder> d_decoders; // made when first needed
    std::vector<float> d_ordered;
    bytes d_bits;
};

} // namespace gr::ici::kernel
