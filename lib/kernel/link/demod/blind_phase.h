// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/drift_tracker.h"

namespace gr::ici::kernel {

/*!
 * The common phase of a symbol that has no pilots. Its cells tell it only modulo one step of the
 * constellation. The prefix, which shows how far the phase moved within each symbol, tells which.
 */
class blind_phase
{
public:
    struct estimate {
        double turns;
        double variance;
        double doubt; //!< how far it lies from what the prefix said, in steps: up to +-0.5
    };

    explicit blind_phase(const frame_grid& grid);

    void start();

    //! Takes the receive window's `len` samples of each symbol, from the one before the first.
    void watch_prefix(const sample* in, int len, sample dc, double cfo, float noise);

    //! `symbol.decisions` are still the last symbol's. `order` is the constellation's.
    estimate measure(const decided_cells& symbol, int order, float noise) const;

private:
    const int d_fft_len, d_n_cells;
    double d_last_move_turns = 0;
    double d_expected_turns = 0;
    double d_move_energy = 0, d_noise_energy = 0;
};

} // namespace gr::ici::kernel
