// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/dc_estimator.h"
#include "dsp/vector_sums.h"

#include <algorithm>
#include <utility>

namespace gr::ici::kernel {

namespace {

// A weak belief that the samples' mean was the DC, as a share of what a lone DC would tell. It
// bounds the estimate where a carrier hides the DC.
constexpr float prior_information = 0.01F;
// Two estimates of one DC differ by this many times their variance once in 1100: exp(-7).
constexpr float dc_change_variances = 7;
// The average spans at most 20 frames, so that it follows a radio that warms up.
constexpr float least_average_gain = 0.05F;

} // namespace

dc_estimator::dc_estimator(const training& preamble)
    : d_fft_len(preamble.fft_len), d_edge(preamble.edge),
      d_smooth_shape(whole_vectors(2 * d_edge + 1)), d_spike_shape(d_smooth_shape),
      d_smooth_mean(d_smooth_shape), d_spike(d_smooth_shape), d_sloped_shape(d_smooth_shape),
      d_kept_shape(d_smooth_shape), d_rejected_shape(d_smooth_shape)
{
}

void dc_estimator::remove(long_symbols& symbols, channel_smoother& widest)
{
    if (symbols.has_new_dc_shape) {
        widest.apply(symbols.dc_shape.data(), d_smooth_shape.data());
        d_smooth_shape_at_dc = std::exchange(d_smooth_shape[d_edge], 0);
        subtract(symbols.dc_shape, 1, d_smooth_shape, d_spike_shape);
    }
    widest.apply(symbols.mean.data(), d_smooth_mean.data());
    const sample mean_at_dc = std::exchange(d_smooth_mean[d_edge], 0);
    subtract(symbols.mean, 1, d_smooth_mean, d_spike);

    const sample in_mean = symbols.dc_gain_in_mean;
    const sample in_difference = symbols.dc_gain_in_difference;
    const float information = power(in_mean) * energy(d_spike_shape) +
                              power(in_difference) * energy(symbols.dc_shape) +
                              prior_information * static_cast<float>(d_fft_len * d_fft_len);
    const sample dc = (std::conj(in_mean) * correlate(d_spike_shape, d_spike) +
                       std::conj(in_difference) * correlate(symbols.dc_shape, symbols.difference)) /
                      information;
    subtract(symbols.difference, dc * in_difference, symbols.dc_shape, symbols.difference);
    d_noise = energy(symbols.difference) / static_cast<float>(d_edge);

    subtract(d_spike, dc * in_mean, d_spike_shape, d_spike);
    const float misfit =
        energy(d_spike) / (static_cast<float>(2 * d_edge) * (1 - widest.noise_gain()));
    d_found = { symbols.rough_dc + dc, std::max(d_noise / 2, misfit) / information };

    subtract(symbols.mean, dc * in_mean, symbols.dc_shape, symbols.mean);
    symbols.mean[d_edge] = mean_at_dc - dc * in_mean * d_smooth_shape_at_dc;
}

// An error in the DC would outweigh the noise on the carrier that it falls on.
bool dc_estimator::is_in_doubt() const
{
    return d_found.variance * static_cast<float>(d_fft_len * d_fft_len) > d_noise;
}

void dc_estimator::follow_slope(const long_symbols& symbols, double slope_turns, float noise)
{
    d_noise = noise;
    if (!is_in_doubt())
        return;
    const auto n = static_cast<int>(d_sloped_shape.size());
    rotate(symbols.dc_shape.data(), d_sloped_shape.data(), n, -d_edge * slope_turns, slope_turns);
    scale(d_sloped_shape.data(), symbols.dc_gain_in_mean.real(), d_sloped_shape.data(), n);
}

dc_estimator::estimate dc_estimator::mend(channel_smoother& smoother, samples& smoothed,
                                          samples& left_over)
{
    if (!is_in_doubt())
        return d_found;
    smoother.apply(d_sloped_shape.data(), d_kept_shape.data());
    subtract(d_sloped_shape, 1, d_kept_shape, d_rejected_shape);
    d_rejected_shape[d_edge] = 0; // the mean has no measurement there
    const float information = energy(d_rejected_shape) + d_noise / 2 / d_found.variance;
    const sample step = correlate(d_rejected_shape, left_over) / information;
    subtract(left_over, step, d_rejected_shape, left_over);
    subtract(smoothed, step, d_kept_shape, smoothed);
    return { d_found.value + step, d_noise / 2 / information };
}

// Earlier frames sharpen the estimate, for as long as they agree with it.
dc_estimator::estimate dc_estimator::averaged(const estimate& latest) const
{
    const sample news = latest.value - d_average.value;
    const float variance = d_average.variance + latest.variance;
    if (d_average.variance > 0 && power(news) < dc_change_variances * variance) {
        const float gain = std::max(least_average_gain, d_average.variance / variance);
        return { d_average.value + gain * news, gain * latest.variance };
    }
    return latest;
}

} // namespace gr::ici::kernel
