// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/channel_smoother.h>
#include <gnuradio/ici/kernel/fft.h>

#include <limits>

namespace gr::ici::kernel {

//! Delays are in samples after the strongest path.
struct channel_estimate {
    samples response; //!< for carriers -edge..edge, with the centre delay taken out
    double centre_delay;
    int first_delay, last_delay; //!< of the paths that matter
    float noise;                 //!< per carrier, on the response's scale
    float signal;                //!< the response's mean power
    sample dc;                   //!< the radio's offset, in the input's samples
};

//! Estimates the channel, the noise and the radio's DC offset from the two long symbols.
class channel_estimator
{
public:
    channel_estimator(int fft_len, int cp_len);

    //! The instant at which the response's phase holds, from the frame's start.
    double reference_time() const;

    //! The frame has the offset `cfo`, of which the receiver removes `applied_cfo`.
    const channel_estimate& estimate(const sample* frame, double applied_cfo, double cfo);

    //! Smooths a newer response as the last estimate was smoothed.
    void smooth(sample* response);

private:
    struct dc_estimate {
        sample value;
        float variance;
    };

    void transform(sample* carriers);
    void remove_dc(sample rough_dc, sample mean_gain, sample difference_gain);
    void average_dc();
    void locate_paths();
    void choose_smoother(sample dc_gain);
    dc_estimate mend_dc(channel_smoother& smoother);

    const int d_fft_len, d_cp_len, d_edge, d_len;
    fft d_fft, d_ifft;
    std::vector<channel_smoother> d_smoothers; // narrowest first
    channel_smoother* d_chosen = nullptr;
    samples d_reference; // takes the long symbol and the window's head start out
    samples d_taper, d_rotation, d_mean, d_difference, d_dc_shape, d_smoothed, d_dc_smoothed,
        d_spike_shape, d_dc_part;
    sample d_dc_smoothed_at_dc;
    double d_dc_shape_cfo = std::numeric_limits<double>::infinity();
    std::vector<float> d_profile;
    channel_estimate d_estimate{};
    dc_estimate d_frame_dc{}; // from the last frame alone
    dc_estimate d_dc{};
};

} // namespace gr::ici::kernel
