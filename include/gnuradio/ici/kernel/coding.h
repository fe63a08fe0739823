// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <memory>

namespace gr::ici::kernel {

//! The CRC-32 of zlib and Ethernet.
uint32_t crc32(const uint8_t* data, size_t n);

// One pseudo-noise sequence, x^15 + x^14 + 1, serves the whole frame from several offsets.
constexpr int pn_period = 32767;
constexpr int pn_short_offset = 3000;
constexpr int pn_long_offset = 5000;
constexpr int pn_pilot_offset = 7000;
constexpr int pn_header_offset = 9000;
constexpr int pn_comb_offset = 12000;

//! The sequence from `offset` on, a bit to a byte. At least a period follows.
const uint8_t* pn_bits(int offset);
inline uint8_t pn_bit(int index) { return *pn_bits(index); }

//! Where coded bit i of `n` goes: neighbours land about a seventh of the band apart.
std::vector<int> interleaver(int n);

// Bits stand one to a byte, most significant first.
void unpack_bits(const uint8_t* packed, int n_bytes, uint8_t* bits);
void pack_bits(const uint8_t* bits, int n_bytes, uint8_t* packed);

//! The terminated K=7 rate-1/2 code, with generators 133 and 171 octal.
class conv_code
{
public:
    static constexpr int tail_len = 6;
    static constexpr int coded_len(int n_bits) { return 2 * (n_bits + tail_len); }

    static void encode(const uint8_t* bits, int n_bits, uint8_t* coded);

    explicit conv_code(int max_bits);

    //! Soft bits are positive for 1, in any scale.
    void decode(const float* soft, int n_bits, uint8_t* bits);

private:
    bytes d_scratch;
    std::vector<int16_t> d_levels;
    std::vector<uint16_t> d_decisions;
};

} // namespace gr::ici::kernel
