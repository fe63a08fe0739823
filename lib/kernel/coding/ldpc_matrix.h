// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/frame_header.h>

namespace gr::ici::kernel {

//! A parity-check matrix of IEEE 802.11n: 24 columns of square blocks, each empty or a rotation.
struct ldpc_matrix {
    static constexpr int n_columns = 24;
    static constexpr int n_sizes = 3;
    static constexpr int least_block_len = 27;

    //! Check i of its row takes bit (i + shift) mod block_len of its column.
    struct block {
        int column, shift;
    };

    //! `size` is 0, 1 or 2, for codewords of 648, 1296 or 1944 bits.
    static const ldpc_matrix& of(code_rate rate, int size);

    int n_parity_bits() const { return static_cast<int>(rows.size()) * block_len; }
    int n_message_bits() const { return n_columns * block_len - n_parity_bits(); }

    int block_len;
    std::vector<std::vector<block>> rows;
};

} // namespace gr::ici::kernel
