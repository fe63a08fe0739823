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
                       [](const code_family* family) { return family->front()->name; });
        return all;
    }();
    return names;
}

const std::vector<std::string>& code_rate_names()
{
    static const std::vector<std::string> names = { "1/2", "2/3", "3/4", "5/6" };
    return names;
}

int frame_header::n_payload_bits() const { return code_of(*this).coded_len(8 * payload_len); }

frame_header::packed frame_header::pack() const
{
    packed fields{};
    put(fields, 0, 3,
        (is_version_2() ? 2 : 1) << 21 | static_cast<int>(payload_modulation) << 17 |
            static_cast<int>(fec) << 15 | static_cast<int>(rate) << 13 |
            (is_scattered ? 1 : 0) << 12 | payload_len);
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
    const auto len = static_cast<int>(word & 0xFFFU);
    if (get(fields, n_checked_bytes, 2) != header_crc(fields) ||
        modulation_code >= modulation_names().size() || coding_code >= coding_names().size() ||
        len == 0)
        return std::nullopt;
    const frame_header header{ static_cast<modulation>(modulation_code),
                               static_cast<coding>(coding_code),
                               len,
                               static_cast<uint16_t>(get(fields, 3, 2)),
                               get(fields, 5, 4),
                               static_cast<code_rate>((word >> 13) & 3U),
                               ((word >> 12) & 1U) != 0 };
    if (word >> 21 != (header.is_version_2() ? 2 : 1) ||
        (header.fec == coding::none && header.rate != code_rate::half) ||
        (header.is_scattered && constellation::of(header.payload_modulation).is_differential()))
        return std::nullopt;
    return header;
}

} // namespace gr::ici::kernel
