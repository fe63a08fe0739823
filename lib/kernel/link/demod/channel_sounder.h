// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/path_search.h"
#include "link/demod/smoother_bank.h"
#include <gnuradio/ici/kernel/channel_estimator.h>

namespace gr::ici::kernel {

//! Estimates the channel, the noise and the radio's DC offset from the two long symbols.
class channel_sounder
{
public:
    channel_sounder(const training& preamble, int cp_len);

    //! The instant at which the response's phase holds, from the frame's start.
    double reference_time() const { return d_symbols.reference_time() + d_shift; }

    //! The frame has the offset `cfo`, of which the receiver removes `applied_cfo`.
    const channel_estimate& estimate(const sample* frame, double applied_cfo, double cfo);

    /*!
     * The same for a frame that it has seen before, with the windows centred on the paths. It
     * looks for those in windows that are `shift` samples late.
     */
    const channel_estimate& estimate_again(const sample* frame, double applied_cfo, double cfo,
                                           int shift);

    //! One that passes the paths found.
    channel_smoother& smoother_for_paths();

    //! Smooths a newer response as the last estimate was smoothed.
    void smooth(sample* response) { d_smoothers.smooth(response); }

private:
    dc_estimator::estimate measure(const sample* frame, double applied_cfo, double cfo, int shift);

    const int d_fft_len, d_edge;
    long_symbols d_symbols;
    dc_estimator d_dc;
    path_search d_paths;
    smoother_bank d_smoothers;
    int d_shift = 0;
    channel_estimate d_estimate{};
};

} // namespace gr::ici::kernel
