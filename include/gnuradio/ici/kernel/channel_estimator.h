// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/channel_smoother.h>
#include <gnuradio/ici/kernel/fft.h>

#include <limits>
#include <memory>

namespace gr::ici::kernel {

class channel_sounder;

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
    //! \param fft_len, cp_len  the link's, in samples
    channel_estimator(int fft_len, int cp_len);
    ~channel_estimator();

    //! The instant at which the response's phase holds, from the frame's start.
    double reference_time() const;

    //! The frame has the offset `cfo`, of which the receiver removes `applied_cfo`.
    const channel_estimate& estimate(const sample* frame, double applied_cfo, double cfo);

    //! Smooths a newer response as the last estimate was smoothed.
    void smooth(sample* response);

private:
    const std::unique_ptr<channel_sounder> d_sounder;
};

} // namespace gr::ici::kernel
