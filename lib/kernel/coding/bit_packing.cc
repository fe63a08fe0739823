// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/coding.h>

#include <cstring>
#include <endian.h>

namespace gr::ici::kernel {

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

} // namespace gr::ici::kernel
