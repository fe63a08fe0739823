// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

namespace gr::ici::kernel {

// Sums over whole vectors of one length. The output may be an input.

//! out = a_gain a + b_gain b
inline void mix(const samples& a, sample a_gain, const samples& b, sample b_gain, samples& out)
{
    vectorised([=, n = static_cast<int>(out.size()), x = a.data(), y = b.data(), to = out.data()] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            to[i] = x[i] * a_gain + y[i] * b_gain;
    });
}

//! out = a - b_gain b
inline void subtract(const samples& a, sample b_gain, const samples& b, samples& out)
{
    vectorised([=, n = static_cast<int>(out.size()), x = a.data(), y = b.data(), to = out.data()] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            to[i] = x[i] - y[i] * b_gain;
    });
}

//! Copies, with zeros for NaN and for what would overflow a transform.
inline void copy_finite(const sample* in, int n, sample* out)
{
    vectorised([=] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++) {
            const bool is_usable = power(in[i]) < 1e30F;
            out[i] = { is_usable ? in[i].real() : 0, is_usable ? in[i].imag() : 0 };
        }
    });
}

inline float energy(const samples& in) { return energy(in.data(), static_cast<int>(in.size())); }

//! The sum of conj(a[i]) b[i].
inline sample correlate(const samples& a, const samples& b)
{
    return correlate(a.data(), b.data(), static_cast<int>(a.size()));
}

} // namespace gr::ici::kernel
