// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/dc_estimator.h"

namespace gr::ici::kernel {

//! Smoothers for several spreads of delay, and the choice among them.
class smoother_bank
{
public:
    explicit smoother_bank(int edge);

    channel_smoother& widest() { return d_smoothers.back(); }
    //! The narrowest that passes delays up to `reach`, a share of the FFT length, or the widest.
    channel_smoother& reaching(double reach);

    /*!
     * Smooths `measured`, whose carriers each have half of `noise`, into `response` with the
     * smoother that suits it, or none. Returns the DC as that smoother sees it.
     */
    dc_estimator::estimate choose(const samples& measured, float noise, dc_estimator& dc,
                                  samples& response);

    //! Smooths a newer response as the last one was smoothed.
    void smooth(sample* response);

private:
    const int d_edge;
    std::vector<channel_smoother> d_smoothers; // narrowest first
    channel_smoother* d_chosen = nullptr;
    samples d_smoothed, d_left_over;
};

} // namespace gr::ici::kernel
