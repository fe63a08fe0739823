// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/long_symbols.h"
#include <gnuradio/ici/kernel/channel_smoother.h>

namespace gr::ici::kernel {

/*!
 * Finds the radio's DC offset in the long symbols. It shows in their difference, on the empty
 * carrier, and as a spike that no channel of limited delay could cause. Least squares over all
 * three finds it even when the CFO puts it on a carrier, where a notch would wipe that out.
 */
class dc_estimator
{
public:
    struct estimate {
        sample value; //!< in the input's samples
        float variance;
    };

    explicit dc_estimator(const training& preamble);

    //! Takes DC out of the symbols, and fills the mean's empty carrier in.
    void remove(long_symbols& symbols, channel_smoother& widest);

    //! What remove() found: the DC, and the noise per carrier that it left.
    const estimate& found() const { return d_found; }
    float noise() const { return d_noise; }

    // Beside the empty carrier, the widest smoother can hardly tell DC from the channel. A
    // narrower one can, so each gets to mend the DC while that is still in doubt.

    //! Before mend(): the mean is now turned by `slope_turns` a carrier, and `noise` counts ICI.
    void follow_slope(const long_symbols& symbols, double slope_turns, float noise);
    //! Fits DC to what `smoother` left of the mean, and takes it out of both parts.
    estimate mend(channel_smoother& smoother, samples& smoothed, samples& left_over);

    //! Joins a frame's estimate with those before it.
    estimate averaged(const estimate& latest) const;
    void remember(const estimate& average) { d_average = average; }

private:
    bool is_in_doubt() const;

    const int d_fft_len, d_edge;
    samples d_smooth_shape, d_spike_shape; // the two parts of DC's shape under the widest smoother
    sample d_smooth_shape_at_dc;
    samples d_smooth_mean, d_spike;         // and those of the mean
    samples d_sloped_shape;                 // DC's shape in the turned mean
    samples d_kept_shape, d_rejected_shape; // its two parts under the smoother on trial
    estimate d_found{};
    float d_noise = 0;
    estimate d_average{};
};

} // namespace gr::ici::kernel
