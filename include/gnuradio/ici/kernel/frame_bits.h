// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/link_config.h>

#include <functional>

namespace gr::ici::kernel {

//! Turns a header and a payload into the bits of whole symbols: coding, interleaving,
//! padding and scrambling. It makes frames of version 1.
class bit_encoder
{
public:
    explicit bit_encoder(const frame_layout& layout);

    // Each result lives until the next call.
    const uint8_t* header_bits(const frame_header& header);
    const uint8_t* payload_bits(const frame_header& header, const uint8_t* payload);

private:
    const frame_layout& d_layout;
    const std::vector<int> d_header_places = interleaver(frame_header::n_coded_bits);
    std::vector<int> d_payload_places;
    bytes d_plain, d_coded, d_out;
};

//! Undoes bit_encoder, from soft bits that are positive for 1. Overwrites them.
class bit_decoder
{
public:
    explicit bit_decoder(const frame_layout& layout);

    std::optional<frame_header> decode_header(float* soft);

    //! The number of bits that were repaired, or nothing if the CRC fails.
    std::optional<int> decode_payload(const frame_header& header, float* soft, bytes& payload);

    //! How well the payload's symbol `index` keeps the code and the padding: more is better.
    //! `soft` holds the payload's soft bits up to that symbol's last.
    float agreement(const frame_header& header, const float* soft, int index);

private:
    std::optional<int> repair(const float* soft, uint32_t wanted_crc, bytes& payload);

    const frame_layout& d_layout;
    const std::vector<int> d_header_places = interleaver(frame_header::n_coded_bits);
    std::vector<int> d_payload_places;
    std::vector<std::function<void(const float*, int, uint8_t*)>> d_decoders; // by coding
    std::vector<float> d_ordered, d_descrambled;
    std::vector<int> d_weakest;
    bytes d_bits;
};

} // namespace gr::ici::kernel
