// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/coding.h>

#include <array>

namespace gr::ici::kernel {

namespace {

//! Table s advances the CRC past a byte and s zero bytes, so eight bytes go at once.
constexpr auto crc_tables = [] {
    std::array<std::array<uint32_t, 256>, 8> tables{};
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (auto& table : tables) {
            for (int bit = 0; bit < 8; bit++)
                crc = (crc >> 1) ^ ((crc & 1U) != 0 ? 0xEDB88320U : 0);
            table[byte] = crc;
        }
    }
    return tables;
}();

} // namespace

// Our own, because it measures faster than gr::digital::crc: see docs/figures.md.
uint32_t crc32(const uint8_t* data, size_t n)
{
    uint32_t crc = ~0U;
    for (; n >= 8; n -= 8, data += 8) {
        uint32_t next = 0;
        for (int i = 0; i < 8; i++)
            next ^= crc_tables[7 - i][(data[i] ^ (i < 4 ? crc >> (8 * i) : 0)) & 0xFFU];
        crc = next;
    }
    for (; n > 0; n--, data++)
        crc = (crc >> 8) ^ crc_tables[0][(crc ^ *data) & 0xFFU];
    return ~crc;
}

} // namespace gr::ici::kernel
