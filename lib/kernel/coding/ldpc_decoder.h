// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/ldpc_matrix.h"

namespace gr::ici::kernel {

//! Layered, normalised min-sum decoding, with all the checks of a row of blocks side by side.
class ldpc_decoder
{
public:
    //! A level is positive for 1. The mean size should be near the first, and none pass the second.
    static constexpr int usual_level = 96, highest_level = 2000;

    ldpc_decoder();

    //! Replaces a whole codeword's levels by better ones. True if they then keep every parity.
    bool decode(const ldpc_matrix& matrix, int16_t* levels);

private:
    int update_row(const ldpc_matrix& matrix, const std::vector<ldpc_matrix::block>& row,
                   int16_t* messages);

    // A column is kept twice over, so that any rotation of it is one run. It starts at the
    // shift with which it was last written.
    std::vector<int16_t> d_columns;
    std::array<int, ldpc_matrix::n_columns> d_column_shifts{};
    std::vector<int16_t> d_messages, d_extrinsic;
};

} // namespace gr::ici::kernel
