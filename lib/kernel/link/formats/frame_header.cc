// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/formats/link_codes.h"

#include <algorithm>

namespace gr::ici::kernel {

namespace {

constexpr size_t n_checked_bytes = 9;

void put(frame_header::packed& fields, size_t at, size_t n_bytes, uint32_t value)
{
    for (size_t i = n_bytes; i-- > 0; value >>= 8)
        fields[at + i] = value & 0xFFU;
}

uint32_t get(const frame_header::packed& fields, size_t at, size_t n_bytes)
{
    uint32_t value = 0;
    for (size_t i = 0; i < n_bytes; i++)
        value = (value << 8) | fields[at + i];
    return value;
}

uint32_t header_crc(const frame_header::packed& fields)
{
    return crc32(fields.data(), n_checked_bytes) & 0xFFFFU;
}

} // namespace

const std::vector<std::string>& coding_names()
{
    static const std::vector<std::string> names = [] {
        std::vector<std::string> all(link_codes.size());
        std::transform(link_codes.begin(), link_codes.end(), all.begin(),
                       [](const channel_code* code) { return code->name; });
        return all;
    }();
    return names;
}

int frame_header::n_payload_bits() const { return code_of(fec).coded_len(8 * payload_len); }

frame_header::packed frame_header::pack() const
{
    packed fields{};
    put(fields, 0, 3,
        version << 21 | static_cast<int>(payload_modulation) << 17 | static_cast<int>(fec) << 15 |
            payload_len);
    put(fields, 3, 2, seq);
    put(fields, 5, 4, payload_crc);
    put(fields, n_checked_bytes, 2, header_crc(fields));
    return fields;
}

std::optional<frame_header> frame_header::unpack(const packed& fields)
{
    const uint32_t word = get(fields, 0, 3);
    const uint32_t modulation_code = (word >> 17) & 15U;
    const uint32_t coding_code = (word >> 15) & 3U;
    const uint32_t scheme_flags = (word >> 12) & 7U;
    const auto len = static_cast<int>(word & 0xFFFU);
    if (get(fields, n_checked_bytes, 2) != header_crc(fields) || word >> 21 != version ||
        modulation_code >= modulation_names().size() || coding_code >= coding_names().size() ||
        scheme_flags != 0 || len == 0)
        return std::nullopt;
    return frame_header{ static_cast<modulation>(modulation_code), static_cast<coding>(coding_code),
                         len, static_cast<uint16_t>(get(fields, 3, 2)), get(fields, 5, 4) };
}

} // namespace gr::ici::kernel
