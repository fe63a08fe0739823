// SPDX-License-Identifier: GPL-3.0-or-later

// Our CRC, pseudo-noise and encoder beside GNU Radio's, for kernel_rates.py to time.

#include <gnuradio/digital/crc.h>
#include <gnuradio/digital/lfsr.h>
#include <gnuradio/fec/cc_encoder.h>
#include <gnuradio/ici/kernel/coding.h>

namespace kernel = gr::ici::kernel;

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
}
