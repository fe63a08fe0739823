// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <array>
#include <functional>

namespace gr::ici::kernel {

//! All that a frame format knows of a code. Bits stand one to a byte.
struct channel_code {
    //! Takes coded_len(n_bits) soft bits, positive for 1 and in any scale, and writes n_bits.
    using decoder = std::function<void(const float* soft, int n_bits, uint8_t* bits)>;

    const char* name;
    //! If not, interleaving is of no use, and a soft bit tells how sure a decoded bit is.
    bool corrects_errors;
    int (*coded_len)(int n_bits);
    void (*encode)(const uint8_t* bits, int n_bits, uint8_t* coded);
    //! The decoder owns its buffers, for words of up to `max_bits`.
    decoder (*make_decoder)(int max_bits);
    //! How well a stretch of `n` soft bits from a codeword keeps the code's parities, as a sum
    //! of their sizes: more is better. It starts with the first of a step's coded bits. Only the
    //! codes of version 1 frames need it.
    float (*agreement)(const float* soft, int n);
};

extern const channel_code no_code;
extern const channel_code convolutional_code;

//! A code at the rates 1/2, 2/3, 3/4 and 5/6.
using code_family = std::array<const channel_code*, 4>;

extern const code_family convolutional_codes;
extern const code_family ldpc_codes;

} // namespace gr::ici::kernel
