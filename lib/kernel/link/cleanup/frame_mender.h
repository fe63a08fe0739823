// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/cleanup/gain_steps.h"
#include "link/cleanup/iq_balancer.h"
#include "link/cleanup/wandering_dc.h"
#include "link/formats/frame_format.h"

namespace gr::ici::kernel {

/*!
 * Makes a copy of one frame without impulses, gain steps, IQ imbalance and wandering DC. Each
 * mend would harm some sound frame, so only a frame that failed as it came gets them.
 */
class frame_mender
{
public:
    explicit frame_mender(const frame_grid& grid);

    //! The samples that mend() reads before a frame, and the valid ones that it adds after it.
    int margin() const { return d_margin; }

    //! The copy's first sample. It lives until the next call.
    sample* mend(const sample* frame, int len);

    //! In the last frame.
    int n_impulses() const { return d_n_impulses; }

    //! Resamples the copy of a frame whose transmitter's clock was fast by `ppm`.
    sample* undo_clock_error(double ppm);

private:
    const frame_grid& d_grid;
    const int d_margin;
    gain_steps d_gain_steps;
    iq_balancer d_iq;
    wandering_dc d_dc;
    samples d_padded, d_mended;
    int d_n_impulses = 0;
};

} // namespace gr::ici::kernel
