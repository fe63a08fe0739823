// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

//! Takes out the mirror image that a receiver with unequal I and Q branches adds. OFDM data has
//! a mean square of zero, so whatever it shows is the radio's doing.
class iq_balancer
{
public:
    //! `in` holds data symbols, and no training.
    void learn(const sample* in, int n);

    //! Does nothing until the image is certain.
    void correct(sample* in_out, int n) const;

private:
    //! Of the mean square over the power.
    struct average {
        void add(std::complex<double> ratio, int n, double memory_len);

        std::complex<double> value;
        double n_samples = 0;
    };

    average d_long, d_recent;
};

} // namespace gr::ici::kernel
