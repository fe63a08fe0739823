// SPDX-License-Identifier: GPL-3.0-or-later

// Our CRC, pseudo-noise, encoder and decoder beside GNU Radio's, for kernel_rates.py to time.

#include <gnuradio/digital/crc.h>
#include <gnuradio/digital/lfsr.h>
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>
#include <gnuradio/ici/kernel/coding.h>

namespace kernel = gr::ici::kernel;

template <class Soft>
static std::vector<Soft> received(const uint8_t* bits, int n, Soft zero, Soft one)
{
    kernel::bytes coded(kernel::conv_code::coded_len(n));
    kernel::conv_code::encode(bits, n, coded.data());
    std::vector<Soft> soft(coded.size());
    for (size_t i = 0; i < coded.size(); i++)
        soft[i] = (coded[i] != 0) != (i % 50 == 25) ? one : zero;
    return soft;
}

// Each takes `n` bytes, and has room for 2 n + 12. `n` is the same in every call.
extern "C" {

void our_crc(uint8_t* in, int n, uint8_t* out) { *out = kernel::crc32(in, n); }

void stock_crc(uint8_t* in, int n, uint8_t* out)
{
    static gr::digital::crc crc(32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF, true, true);
    *out = crc.compute(in, n);
}

void our_scrambler(uint8_t* in, int n, uint8_t* out)
{
    const uint8_t* pn = kernel::pn_bits(0);
    for (int i = 0; i < n; i++)
        out[i] = in[i] ^ pn[i];
}

void stock_scrambler(uint8_t* in, int n, uint8_t* out)
{
    gr::digital::lfsr pn(3, 0x7FFF, 14);
    for (int i = 0; i < n; i++)
        out[i] = in[i] ^ pn.next_bit();
}

void our_encoder(uint8_t* in, int n, uint8_t* out) { kernel::conv_code::encode(in, n, out); }

void stock_encoder(uint8_t* in, int n, uint8_t* out)
{
    static const auto encoder =
        gr::fec::code::cc_encoder::make(n, 7, 2, { 109, 79 }, 0, CC_TERMINATED);
    encoder->generic_work(in, out);
}

// These two decode the codeword of `in`, with one bit in 50 wrong.

void our_decoder(uint8_t* in, int n, uint8_t* out)
{
    static kernel::conv_code code(n);
    static const auto soft = received<float>(in, n, -1, 1);
    code.decode(soft.data(), n, out);
}

void stock_decoder(uint8_t* in, int n, uint8_t* out)
{
    static const auto decoder =
        gr::fec::code::cc_decoder::make(n, 7, 2, { 109, 79 }, 0, 0, CC_TERMINATED);
    static auto soft = received<uint8_t>(in, n, 80, 176);
    decoder->generic_work(soft.data(), out);
}
}
