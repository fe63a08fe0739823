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
    double reference_time() const { return d_symbols.reference_time(); }

    //! The frame has the offset `cfo`, of which the receiver removes `applied_cfo`.
    const channel_estimate& estimate(const sample* frame, double applied_cfo, double cfo);

    //! Smooths a newer response as the last estimate was smoothed.
    void smooth(sample* response) { d_smoothers.smooth(response); }

private:
    const int d_fft_len, d_edge;
    long_symbols d_symbols;
    dc_estimator d_dc;
    path_search d_paths;
    smoother_bank d_smoothers;
    channel_estimate d_estimate{};
};

} // namespace gr::ici::kernel
