// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Whether the signal that an estimator needs is there, and how good its estimate then is.

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

//! The log of a likelihood ratio. Noise passes it once in a million segments.
constexpr double least_presence = 14;

//! How alike pairs of samples are.
struct likeness {
    void add(const sample* early, const sample* late, int n);
    //! SNR / (SNR + 1) if the later ones repeat the earlier. 0 for silence and NaN.
    std::complex<double> coherence() const;

    std::complex<double> product;
    double total_energy = 0;
    double n_pairs = 0;
};

likeness likeness_at(const sample* y, int n, int lag);

//! The evidence in a coherence of so many independent pairs. By chance it is exponential.
double evidence_of(double coherence, double n_pairs);

//! The share of the samples that are independent: a narrow band has few, and a tone none.
double independent_share(const sample* y, int n);

//! The share of the power in a steady tone or DC, which is like itself at every lag, not only at
//! multiples of `period`.
double tone_share(const sample* y, int n, int period);

//! Of the angle of a sum of pairs, in turns squared.
double angle_variance(double coherence, double n_pairs);

} // namespace gr::ici::kernel
