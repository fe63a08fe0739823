// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

//! Chooses which frequency hypotheses HFMSDD tries on each window, and which one wins.
class hypothesis_selector
{
public:
    hypothesis_selector(int n_hypotheses, double smoothing, bool adaptive);

    void reset();

    //! The next window tries first()..last(), which include the winner.
    int first() const { return d_first; }
    int last() const { return d_last; }
    int winner() const { return d_winner; }

    //! Takes a metric, up to 1, for each hypothesis that was tried.
    void update(const std::vector<float>& metrics);

private:
    bool has_fallen(float metric);
    void plan_next(float metric);

    const float d_smoothing;
    const bool d_adaptive;
    // The smoothed metrics less the winner's: these stay comparable when some are skipped.
    std::vector<float> d_advantage;
    int d_winner = 0;
    int d_first = 0;
    int d_last = 0;
    int d_age = 0; // windows since the search was widened
    float d_recent = 0;
    float d_usual = 0;
    float d_spread = 0;
};

} // namespace gr::ici::kernel
