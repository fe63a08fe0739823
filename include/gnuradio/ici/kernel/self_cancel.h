// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

/*!
 * ICI self-cancellation: one symbol on a group of carriers, whose leakage cancels.
 * Mapping keeps the mean power per carrier, and demapping undoes it exactly.
 *
 * polynomial: adjacent carriers, times the coefficients of (1 - D)^(group - 1)
 * conjugate:  adjacent carriers carry x and -conj(x)
 * symmetric:  carriers i and n - 1 - i carry x and -x
 */
class self_cancel
{
public:
    //! A group of 1 passes symbols through.
    self_cancel(int n_carriers, int group, const std::string& scheme = "polynomial");

    int n_carriers() const { return d_n_symbols * group(); }
    int n_symbols() const { return d_n_symbols; }
    int group() const { return static_cast<int>(d_coefficients.size()); }
    const std::vector<float>& coefficients() const { return d_coefficients; }

    void map(const sample* symbols, sample* carriers, int n_vectors = 1) const;
    void demap(const sample* carriers, sample* symbols, int n_vectors = 1) const;

private:
    // NOLINTNEXTLINE(performance-enum-size): released with this type
    enum class pairing { polynomial, conjugate, symmetric };

    pairing d_scheme;
    int d_n_symbols = 0;
    std::vector<float> d_coefficients;
};

} // namespace gr::ici::kernel
