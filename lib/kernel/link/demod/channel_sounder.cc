// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/channel_sounder.h"
#include "dsp/vector_sums.h"

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// Of the signal: about where float arithmetic ends. It keeps a noiseless frame's weights finite.
constexpr double least_noise = 1e-7;

//! The share of a carrier's power that an offset of `cfo` spacings leaks to the others.
double ici_share(double cfo)
{
    const double angle_rad = std::min(1.0, pi * std::abs(cfo));
    return angle_rad * angle_rad / 3;
}

} // namespace

channel_sounder::channel_sounder(const training& preamble, int cp_len)
    : d_fft_len(preamble.fft_len), d_edge(preamble.edge), d_symbols(preamble), d_dc(preamble),
      d_paths(preamble, cp_len), d_smoothers(d_edge)
{
}

const channel_estimate& channel_sounder::estimate(const sample* frame, double applied_cfo,
                                                  double cfo)
{
    d_dc.remember(measure(frame, applied_cfo, cfo, 0));
    return d_estimate;
}

const channel_estimate& channel_sounder::estimate_again(const sample* frame, double applied_cfo,
                                                        double cfo, int shift)
{
    measure(frame, applied_cfo, cfo, shift);
    const int centre = std::clamp((d_estimate.first_delay + d_estimate.last_delay) / 2,
                                  -d_fft_len / 4, d_fft_len / 4);
    if (centre != shift)
        measure(frame, applied_cfo, cfo, centre);
    return d_estimate;
}

channel_smoother& channel_sounder::smoother_for_paths()
{
    return d_smoothers.reaching(((d_estimate.last_delay - d_estimate.first_delay) / 2.0 + 1) /
                                d_fft_len);
}

dc_estimator::estimate channel_sounder::measure(const sample* frame, double applied_cfo, double cfo,
                                                int shift)
{
    d_shift = shift;
    d_symbols.measure(frame + shift, applied_cfo, cfo);
    d_dc.remove(d_symbols, d_smoothers.widest());
    samples& measured = d_symbols.mean;

    // ICI from an offset that stays in is the same in both symbols, so their difference hides it.
    d_estimate.signal = energy(measured) / static_cast<float>(2 * d_edge + 1);
    d_estimate.noise =
        d_dc.noise() +
        d_estimate.signal * static_cast<float>(2 * ici_share(cfo - applied_cfo) + least_noise);

    const path_span paths = d_paths.find(measured, d_estimate.noise, shift);
    d_estimate.first_delay = paths.first;
    d_estimate.last_delay = paths.last;
    d_estimate.centre_delay = paths.centre;

    const double slope_turns = (paths.centre - shift) / d_fft_len;
    rotate(measured.data(), measured.data(), static_cast<int>(measured.size()),
           -d_edge * slope_turns, slope_turns);
    d_dc.follow_slope(d_symbols, slope_turns, d_estimate.noise);
    const auto dc =
        d_dc.averaged(d_smoothers.choose(measured, d_estimate.noise, d_dc, d_estimate.response));
    d_estimate.dc = dc.value;
    return dc;
}

} // namespace gr::ici::kernel
