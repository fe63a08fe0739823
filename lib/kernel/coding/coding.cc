// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/coding.h>

#include <gnuradio/fec/cc_decoder.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <endian.h>
#include <numeric>

namespace gr::ici::kernel {

namespace {

// The newest bit is the lowest, as gr-fec writes its polynomials.
constexpr unsigned first_generator = 109;
constexpr unsigned second_generator = 79;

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

const bytes pn_table = [] {
    bytes bits(2 * pn_period, 1);
    for (size_t i = 15; i < bits.size(); i++)
        bits[i] = bits[i - 14] ^ bits[i - 15];
    return bits;
}();

// Filtered by these and added, the two halves of a codeword give its bits back.
constexpr unsigned first_inverse = 20;
constexpr unsigned second_inverse = 31;

//! A filter over GF(2), at `newest` and the six bits before it.
template <unsigned polynomial>
inline uint8_t filtered(const uint8_t* newest)
{
    uint8_t sum = 0;
    for (int age = 0; age <= conv_code::tail_len; age++)
        sum ^= ((polynomial >> age) & 1U) != 0 ? newest[-age] : 0;
    return sum;
}

//! Reads the bits straight off a codeword without errors; false for any other.
bool invert_clean(const float* soft, int n_bits, uint8_t* scratch, uint8_t* bits)
{
    return vectorised([=] {
        constexpr int lead = conv_code::tail_len;
        const int n = n_bits + lead;
        uint8_t* first = scratch + lead;
        uint8_t* second = first + n + lead;
        std::fill_n(first - lead, lead, 0);
        std::fill_n(second - lead, lead, 0);
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++) {
            first[i] = soft[2 * i] > 0 ? 1 : 0;
            second[i] = soft[2 * i + 1] > 0 ? 1 : 0;
        }
        uint8_t syndrome = 0;
        for (int i = 0; i < n; i++)
            syndrome |=
                filtered<second_generator>(first + i) ^ filtered<first_generator>(second + i);
        ICI_INDEPENDENT
        for (int i = 0; i < n_bits; i++)
            bits[i] = filtered<first_inverse>(first + i) ^ filtered<second_inverse>(second + i);
        return syndrome == 0;
    });
}

} // namespace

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

const uint8_t* pn_bits(int offset) { return pn_table.data() + offset % pn_period; }

std::vector<int> interleaver(int n)
{
    int stride = (n + 6) / 7;
    while (std::gcd(stride, n) != 1)
        stride++;
    std::vector<int> places(n);
    for (int i = 1; i < n; i++)
        places[i] = (places[i - 1] + stride) % n;
    return places;
}

void unpack_bits(const uint8_t* packed, int n_bytes, uint8_t* bits)
{
    vectorised([=] {
        ICI_INDEPENDENT
        for (int i = 0; i < n_bytes; i++)
            for (int bit = 0; bit < 8; bit++)
                bits[8 * i + bit] = (packed[i] & (0x80U >> bit)) != 0 ? 1 : 0;
    });
}

void pack_bits(const uint8_t* bits, int n_bytes, uint8_t* packed)
{
    for (int i = 0; i < n_bytes; i++) {
        uint64_t eight = 0;
        std::memcpy(&eight, bits + 8 * i, 8);
        eight = le64toh(eight);
        packed[i] = (eight * 0x8040201008040201U) >> 56; // gathers them in the top byte
    }
}

void conv_code::encode(const uint8_t* bits, int n_bits, uint8_t* coded)
{
    unsigned history = 0;
    for (int i = 0; i < n_bits + tail_len; i++) {
        history = (history << 1) | (i < n_bits ? bits[i] : 0);
        coded[2 * i] = __builtin_parity(history & first_generator);
        coded[2 * i + 1] = __builtin_parity(history & second_generator);
    }
}

conv_code::conv_code(int max_bits)
    : d_viterbi(gr::fec::code::cc_decoder::make(
          max_bits, 7, 2, { first_generator, second_generator }, 0, 0, CC_TERMINATED)),
      d_scratch(coded_len(max_bits) + 2 * tail_len)
{
}

void conv_code::decode(const float* soft, int n_bits, uint8_t* bits)
{
    if (invert_clean(soft, n_bits, d_scratch.data(), bits))
        return;

    vectorised([=, n = coded_len(n_bits), out = d_scratch.data()] {
        float total = 0;
        for (int i = 0; i < n; i++)
            total += std::abs(soft[i]);
        // VOLK's path metrics have 8 bits, and saturate when the input is louder than this.
        const float gain = 48 * static_cast<float>(n) / total;
        for (int i = 0; i < n; i++) {
            const float level = 128 + gain * soft[i];
            out[i] = static_cast<uint8_t>(level > 0 ? (level < 255 ? level : 255) : 0);
        }
    });
    d_viterbi->set_frame_size(n_bits);
    d_viterbi->generic_work(d_scratch.data(), bits);
}

} // namespace gr::ici::kernel
