// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

/*!
 * Takes a radio's DC offset out of a bursty stream. The means of short blocks are averaged
 * with weights of one over their variance, so the quiet gaps decide, and a carrier that CFO
 * has put on DC survives. A large step in the offset is followed at once.
 */
class dc_remover
{
public:
    static constexpr int block_len = 256;

    explicit dc_remover(int memory_len);

    sample dc() const { return d_dc; }

    //! One block: block_len samples, or fewer at the end of a stream.
    void process(const sample* in, sample* out, int n);

    //! What process() would give for the start of a block. Learns nothing, so the block can follow.
    void preview(const sample* in, sample* out, int n) const;

private:
    const double d_retention;
    sample d_dc = 0;
    double d_weight = 0;
    sample d_last_level = 0;
    int d_n_suspects = 0; // blocks in a row that agree on another level
    bool d_is_settled = false;
};

} // namespace gr::ici::kernel
