// SPDX-License-Identifier: GPL-3.0-or-later

// Any soft bits into the header decoder, and any fields behind a valid CRC.

#include "link/formats/spread_bits.h"
#include <gnuradio/ici/kernel/frame_bits.h>

#include <cstdlib>
#include <cstring>

namespace kernel = gr::ici::kernel;

namespace {

template <class Decoder>
void decode_soft_bits(Decoder& decoder, const uint8_t* data, size_t size)
{
    std::vector<float> soft(768);
    std::memcpy(soft.data(), data, std::min(size, soft.size() * sizeof(float)));
    decoder.decode_header(soft.data());
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static const kernel::frame_layout layout{ kernel::link_config{} };
    static kernel::bit_decoder decoder(layout);
    static kernel::spread_decoder spread_decoder(layout);
    kernel::frame_header::packed fields;
    if (size < fields.size())
        return 0;
    decode_soft_bits(decoder, data, size);
    decode_soft_bits(spread_decoder, data, size);

    std::memcpy(fields.data(), data, fields.size());
    const uint32_t crc = kernel::crc32(fields.data(), 9);
    fields[9] = crc >> 8;
    fields[10] = crc;
    const auto header = kernel::frame_header::unpack(fields);
    if (!header)
        return 0;
    if (header->pack() != fields)
        std::abort();
    const int bits_per_point =
        kernel::constellation::of(header->payload_modulation).bits_per_point();
    std::vector<float> soft(layout.n_payload_symbols(*header) * layout.n_payload_cells(*header) *
                            bits_per_point);
    std::memcpy(soft.data(), data, std::min(size, soft.size() * sizeof(float)));
    kernel::bytes payload;
    if (header->is_version_2())
        spread_decoder.decode_payload(*header, soft.data(), payload);
    else
        decoder.decode_payload(*header, soft.data(), payload);
    return 0;
}
