// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/pulse.h>

namespace gr::ici {

//! Carrier vectors in, weighted OFDM symbols out.
class pulse_shaper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pulse_shaper>;

    /*!
     * Each vector of fft_len carriers gives format.hop() samples. The last symbol's overlap
     * follows at the end of the stream.
     *
     * \param format  the sizes, and the transmitter's weights
     */
    static sptr make(const kernel::pulse_format& format);

    //! Takes effect on the next symbol. \param weights  as many as before
    virtual void set_weights(const std::vector<float>& weights) = 0;
};

} // namespace gr::ici
