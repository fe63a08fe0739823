// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/formats/training.h"
#include <gnuradio/ici/kernel/fft.h>

#include <array>
#include <limits>

namespace gr::ici::kernel {

/*!
 * The two long symbols' carriers, over the values that were sent. Each vector holds carriers
 * -edge..edge, then zeros up to whole vectors.
 */
class long_symbols
{
public:
    explicit long_symbols(const training& preamble);

    //! The instant at which the phases hold, from the frame's start.
    double reference_time() const;

    //! The frame has the offset `cfo`, of which the receiver removes `applied_cfo`.
    void measure(const sample* frame, double applied_cfo, double cfo);

    //! How fast the transmitter's clock runs, by those two. 0 unless that is certain.
    double clock_ppm() const;

    samples mean;       //!< the channel, and half the noise
    samples difference; //!< the other half

    sample rough_dc; //!< already taken out of the samples
    //! What a DC of 1 adds to a symbol, and with which gains that reaches the two above.
    samples dc_shape;
    sample dc_gain_in_mean, dc_gain_in_difference;
    bool has_new_dc_shape = false;

private:
    void transform(samples& carriers);

    const int d_fft_len, d_edge;
    const int d_first; // the first window's first sample
    fft d_fft;
    samples d_reference; // takes the long symbol and the window's head start out
    samples d_rotation;
    std::array<samples, 2> d_copies;
    double d_dc_shape_cfo = std::numeric_limits<double>::infinity();
};

} // namespace gr::ici::kernel
