// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/pulse.h>

namespace gr::ici {

//! Weighted OFDM symbols in, carrier vectors out.
class pulse_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pulse_receiver>;

    /*!
     * The stream starts on a symbol. Each format.hop() samples give a vector of fft_len carriers.
     *
     * \param format  the shaper's, but with the receiver's weights
     */
    static sptr make(const kernel::pulse_format& format);

    //! Takes effect on the next symbol. \param weights  as many as before
    virtual void set_weights(const std::vector<float>& weights) = 0;
};

} // namespace gr::ici
