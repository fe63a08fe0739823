// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

//! Undoes the sudden changes of gain that a radio's AGC makes in a frame. A fade is left alone.
class gain_steps
{
public:
    //! A signal's power is steady over `symbol_len` samples.
    explicit gain_steps(int symbol_len) : d_span(symbol_len) {}

    //! Brings all `n` samples to the gain of the first.
    void undo(sample* in_out, int n);

private:
    double level(int first, int end) const;
    int find_roughly(int n) const;
    int find_exactly(int near, int n) const;

    const int d_span;
    std::vector<double> d_energy_before; // each sample
};

} // namespace gr::ici::kernel
