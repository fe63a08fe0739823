// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/formats/spread_bits.h"
#include "coding/scrambler.h"
#include "link/formats/link_codes.h"

#include <numeric>
#include <utility>

namespace gr::ici::kernel {

spread_places::spread_places(const frame_layout& layout) : d_layout(layout), d_comb(layout.plan)
{
    const int n_cells = layout.plan.n_data_cells, n_coded = frame_header::n_coded_bits;
    std::vector<int> slots;
    for (int symbol = 0; symbol < layout.n_long_header_symbols; symbol++)
        for (const int cell : d_comb.data_cells(symbol, n_cells))
            for (const int bit : { 0, 1 })
                slots.push_back(2 * (symbol * n_cells + cell) + bit);
    const std::vector<int> places = interleaver(n_coded);
    for (size_t first = 0; first + n_coded <= slots.size(); first += n_coded)
        for (const int place : places)
            d_header.push_back(slots[first + place]);
}

int spread_places::n_header_slots() const
{
    return 2 * d_layout.plan.n_data_cells * d_layout.n_long_header_symbols;
}

int spread_places::n_payload_slots(const frame_header& header) const
{
    return d_layout.n_payload_symbols(header) * d_layout.n_payload_cells(header) *
           constellation::of(header.payload_modulation).bits_per_point();
}

const std::vector<int>& spread_places::of_payload(const frame_header& header)
{
    const int n_cells = d_layout.n_payload_cells(header);
    const int cell_bits = constellation::of(header.payload_modulation).bits_per_point();
    const int n_bits = header.n_payload_bits();
    const std::array kind = { static_cast<int>(header.payload_modulation),
                              header.is_scattered ? 1 : 0, n_bits };
    if (std::exchange(d_payload_kind, kind) == kind)
        return d_payload;

    std::array<std::vector<int>, 2> slots; // of an even symbol of the payload, and of an odd one
    for (const int odd : { 0, 1 }) {
        std::vector<int> cells(n_cells);
        std::iota(cells.begin(), cells.end(), 0);
        if (header.is_scattered)
            cells = d_comb.data_cells(d_layout.n_long_header_symbols + odd, n_cells);
        for (const int cell : cells)
            for (int bit = 0; bit < cell_bits; bit++)
                slots[odd].push_back(cell * cell_bits + bit);
    }

    // From each bit to the next: a seventh of the band, and the golden section of the frame.
    const auto symbol_bits = static_cast<int>(slots[0].size());
    const int n_symbols = d_layout.n_payload_symbols(header);
    const int step = interleaver(symbol_bits)[1];
    int symbol_step = 382 * n_symbols / 1000;
    while (std::gcd(symbol_step * symbol_bits + step, n_symbols) != 1)
        symbol_step++;
    symbol_step %= n_symbols;

    d_payload.resize(n_bits);
    int symbol = 0, place = 0;
    for (int& slot : d_payload) {
        slot = symbol * n_cells * cell_bits + slots[symbol % 2][place];
        place += step;
        symbol += symbol_step + (place >= symbol_bits ? 1 : 0);
        place -= place >= symbol_bits ? symbol_bits : 0;
        symbol -= symbol >= n_symbols ? n_symbols : 0;
    }
    return d_payload;
}

const uint8_t* spread_encoder::header_bits(const frame_header& header)
{
    const auto fields = header.pack();
    d_plain.resize(frame_header::n_bits);
    d_coded.resize(frame_header::n_coded_bits);
    unpack_bits(fields.data(), static_cast<int>(fields.size()), d_plain.data());
    convolutional_code.encode(d_plain.data(), frame_header::n_bits, d_coded.data());
    d_out.assign(d_places.n_header_slots(), 0);
    for (size_t i = 0; i < d_places.of_header().size(); i++)
        d_out[d_places.of_header()[i]] = d_coded[i % frame_header::n_coded_bits];
    scramble(d_out.data(), static_cast<int>(d_out.size()), pn_header_offset);
    return d_out.data();
}

const uint8_t* spread_encoder::payload_bits(const frame_header& header, const uint8_t* payload)
{
    const std::vector<int>& slots = d_places.of_payload(header);
    d_plain.resize(size_t{ 8 } * header.payload_len);
    d_coded.resize(slots.size());
    unpack_bits(payload, header.payload_len, d_plain.data());
    code_of(header).encode(d_plain.data(), 8 * header.payload_len, d_coded.data());
    d_out.assign(d_places.n_payload_slots(header), 0);
    uint8_t* out = d_out.data();
    const uint8_t* coded = d_coded.data();
    for (const int slot : slots)
        out[slot] = *coded++;
    scramble(out, static_cast<int>(d_out.size()), header.scrambler_offset());
    return out;
}

void spread_decoder::decode(const channel_code& code, int n_bytes, uint8_t* out)
{
    channel_code::decoder& decoder = d_decoders[&code];
    if (!decoder)
        decoder = code.make_decoder(8 * max_payload_len);
    d_bits.resize(size_t{ 8 } * n_bytes);
    decoder(d_ordered.data(), 8 * n_bytes, d_bits.data());
    pack_bits(d_bits.data(), n_bytes, out);
}

std::optional<frame_header> spread_decoder::decode_header(float* soft)
{
    descramble(soft, d_places.n_header_slots(), pn_header_offset);
    d_ordered.assign(frame_header::n_coded_bits, 0);
    for (size_t i = 0; i < d_places.of_header().size(); i++)
        d_ordered[i % frame_header::n_coded_bits] += soft[d_places.of_header()[i]];
    frame_header::packed fields;
    decode(convolutional_code, static_cast<int>(fields.size()), fields.data());
    const auto header = frame_header::unpack(fields);
    if (!header || !header->is_version_2() || (header->is_scattered && d_places.comb().is_empty()))
        return std::nullopt;
    return header;
}

bool spread_decoder::decode_payload(const frame_header& header, float* soft, bytes& payload)
{
    descramble(soft, d_places.n_payload_slots(header), header.scrambler_offset());
    const std::vector<int>& slots = d_places.of_payload(header);
    d_ordered.resize(slots.size());
    std::transform(slots.begin(), slots.end(), d_ordered.begin(),
                   [soft](int slot) { return soft[slot]; });
    payload.resize(header.payload_len);
    decode(code_of(header), header.payload_len, payload.data());
    return crc32(payload.data(), payload.size()) == header.payload_crc;
}

} // namespace gr::ici::kernel
