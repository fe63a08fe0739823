// SPDX-License-Identifier: GPL-3.0-or-later

#include "coding/scrambler.h"
#include "link/formats/link_codes.h"
#include <gnuradio/ici/kernel/frame_bits.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::ici::kernel {

namespace {

constexpr int n_coded = frame_header::n_coded_bits;
constexpr coding header_coding = coding::conv;
constexpr int max_payload_bits = 8 * max_payload_len;

constexpr int longest_codeword = conv_code::coded_len(max_payload_bits);

frame_header of_version_1(const frame_header& header)
{
    require(!header.is_version_2(), "header", "of version 2", "of version 1");
    return header;
}

int n_header_slots(const frame_layout& layout)
{
    return 2 * layout.plan.n_data_cells * layout.n_header_symbols;
}

int bits_per_symbol(const frame_layout& layout, const frame_header& header)
{
    return layout.n_payload_cells(of_version_1(header)) *
           constellation::of(header.payload_modulation).bits_per_point();
}

//! Calls visit(coded bit, place on the air) for each bit of a coded payload.
template <class Visit>
void interleave(int n_bits, int symbol_bits, std::vector<int>& places, Visit visit)
{
    if (static_cast<int>(places.size()) != symbol_bits)
        places = interleaver(symbol_bits);
    const int* place = places.data();
    for (ptrdiff_t first = 0; first < n_bits; first += symbol_bits) {
        const auto n = std::min<ptrdiff_t>(symbol_bits, n_bits - first);
#pragma GCC unroll 8
        for (ptrdiff_t i = 0; i < n; i++)
            visit(first + i, first + place[i]);
    }
}

} // namespace

bit_encoder::bit_encoder(const frame_layout& layout)
    : d_layout(layout), d_plain(max_payload_bits), d_coded(longest_codeword)
{
}

const uint8_t* bit_encoder::header_bits(const frame_header& header)
{
    const auto fields = of_version_1(header).pack();
    unpack_bits(fields.data(), static_cast<int>(fields.size()), d_plain.data());
    code_of(header_coding).encode(d_plain.data(), frame_header::n_bits, d_coded.data());
    d_out.resize(n_header_slots(d_layout));
    for (int i = 0; i < n_coded; i++)
        d_out[d_header_places[i]] = d_coded[i];
    for (size_t i = n_coded; i < d_out.size(); i++)
        d_out[i] = d_out[i - n_coded];
    scramble(d_out.data(), static_cast<int>(d_out.size()), pn_header_offset);
    return d_out.data();
}

const uint8_t* bit_encoder::payload_bits(const frame_header& header, const uint8_t* payload)
{
    const int symbol_bits = bits_per_symbol(d_layout, header);
    d_out.assign(symbol_bits * d_layout.n_payload_symbols(header), 0);
    const channel_code& code = code_of(header.fec);
    unpack_bits(payload, header.payload_len, d_plain.data());
    code.encode(d_plain.data(), 8 * header.payload_len,
                code.corrects_errors ? d_coded.data() : d_out.data());
    if (code.corrects_errors)
        interleave(header.n_payload_bits(), symbol_bits, d_payload_places,
                   [out = d_out.data(), coded = d_coded.data()](auto bit, auto place) {
                       out[place] = coded[bit];
                   });
    scramble(d_out.data(), static_cast<int>(d_out.size()), header.scrambler_offset());
    return d_out.data();
}

bit_decoder::bit_decoder(const frame_layout& layout)
    : d_layout(layout), d_ordered(longest_codeword), d_bits(max_payload_bits)
{
    for (const coding fec : { coding::none, coding::conv })
        d_decoders.push_back(code_of(fec).make_decoder(max_payload_bits));
}

std::optional<frame_header> bit_decoder::decode_header(float* soft)
{
    const int n_slots = n_header_slots(d_layout);
    descramble(soft, n_slots, pn_header_offset);
    for (int i = n_slots - 1; i >= n_coded; i--)
        soft[i - n_coded] += soft[i];
    for (int i = 0; i < n_coded; i++)
        d_ordered[i] = soft[d_header_places[i]];
    d_decoders[static_cast<size_t>(header_coding)](d_ordered.data(), frame_header::n_bits,
                                                   d_bits.data());
    frame_header::packed fields;
    pack_bits(d_bits.data(), static_cast<int>(fields.size()), fields.data());
    const auto header = frame_header::unpack(fields);
    return header && !header->is_version_2() ? header : std::nullopt;
}

std::optional<int> bit_decoder::decode_payload(const frame_header& header, float* soft,
                                               bytes& payload)
{
    const int symbol_bits = bits_per_symbol(d_layout, header);
    const int n_bits = 8 * header.payload_len;
    descramble(soft, symbol_bits * d_layout.n_payload_symbols(header), header.scrambler_offset());
    const bool is_coded = code_of(header.fec).corrects_errors;
    if (is_coded)
        interleave(header.n_payload_bits(), symbol_bits, d_payload_places,
                   [soft, ordered = d_ordered.data()](auto bit, auto place) {
                       ordered[bit] = soft[place];
                   });
    d_decoders[static_cast<size_t>(header.fec)](is_coded ? d_ordered.data() : soft, n_bits,
                                                d_bits.data());
    payload.resize(header.payload_len);
    pack_bits(d_bits.data(), header.payload_len, payload.data());
    if (crc32(payload.data(), payload.size()) == header.payload_crc)
        return 0;
    // Only an uncoded bit has a reliability of its own.
    if (is_coded)
        return std::nullopt;
    return repair(soft, header.payload_crc, payload);
}

float bit_decoder::agreement(const frame_header& header, const float* soft, int index)
{
    // With the symbol before: only the parities across the join show that all bits are flipped.
    const int symbol_bits = bits_per_symbol(d_layout, header);
    const int first = std::max(0, index - 1) * symbol_bits;
    const int n = (index + 1) * symbol_bits - first;
    d_descrambled.assign(soft + first, soft + first + n);
    descramble(d_descrambled.data(), n, header.scrambler_offset() + first);

    const channel_code& code = code_of(header.fec);
    d_ordered.resize(std::max<size_t>(d_ordered.size(), n));
    if (code.corrects_errors)
        interleave(n, symbol_bits, d_payload_places,
                   [this](auto bit, auto place) { d_ordered[bit] = d_descrambled[place]; });
    const float* ordered = code.corrects_errors ? d_ordered.data() : d_descrambled.data();
    const int n_used = std::min(n, header.n_payload_bits() - first);
    const int odd_start = first % 2;
    return code.agreement(ordered + odd_start, n_used - odd_start) -
           std::accumulate(ordered + n_used, ordered + n, 0.F);
}

// Chase decoding: tries each way of flipping the least reliable bits against the CRC.
std::optional<int> bit_decoder::repair(const float* soft, uint32_t wanted_crc, bytes& payload)
{
    const int n_weak = d_layout.config.repair_bits;
    d_weakest.resize(8 * payload.size());
    std::iota(d_weakest.begin(), d_weakest.end(), 0);
    const auto reliability = [soft](int i) { return std::isnan(soft[i]) ? 0 : std::abs(soft[i]); };
    std::partial_sort(d_weakest.begin(), d_weakest.begin() + n_weak, d_weakest.end(),
                      [&](int a, int b) { return reliability(a) < reliability(b); });

    const auto flip = [&](int rank) {
        payload[d_weakest[rank] / 8] ^= 0x80U >> (d_weakest[rank] % 8);
    };
    for (unsigned trial = 1; trial < 1U << n_weak; trial++) {
        flip(__builtin_ctz(trial)); // a Gray code: one flip a trial
        if (crc32(payload.data(), payload.size()) == wanted_crc)
            return __builtin_popcount(trial ^ (trial >> 1));
    }
    if (n_weak > 0)
        flip(n_weak - 1); // back to the bits as received
    return std::nullopt;
}

} // namespace gr::ici::kernel
