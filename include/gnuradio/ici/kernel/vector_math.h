// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <cmath>
#include <cstring>

namespace gr::ici::kernel {

//! False when the CPU lacks AVX2, or VOLK_GENERIC is set.
bool vector_path_active();

inline float power(sample z) { return z.real() * z.real() + z.imag() * z.imag(); }
inline float magnitude(sample z) { return std::sqrt(power(z)); }
inline bool is_finite(sample z) { return std::isfinite(z.real()) && std::isfinite(z.imag()); }

//! out[i] = exp(j 2 pi (start_turns + i step_turns))
void phasors(sample* out, int n, double start_turns, double step_turns);

//! out[i] = (in[i] - dc) exp(j 2 pi (start_turns + i step_turns)). May run in place.
void rotate(const sample* in, sample* out, int n, double start_turns, double step_turns,
            sample dc = 0);

//! out[i] = a[i] b[i]. May run in place.
void multiply(const sample* a, const sample* b, sample* out, int n);

//! out[i] = gain in[i]. May run in place.
void scale(const sample* in, float gain, sample* out, int n);

//! out[i] = in[places[i]]
inline void gather(const sample* in, const int* places, int n, sample* out)
{
#pragma GCC unroll 4
    for (int i = 0; i < n; i++)
        std::memcpy(&out[i], &in[places[i]], sizeof(sample)); // one move, not two
}

//! The sum of conj(a[i]) b[i].
sample correlate(const sample* a, const sample* b, int n);

sample mean(const sample* in, int n);
float energy(const sample* in, int n);

//! Solves A x = b for a Hermitian positive definite A, stored by rows. Overwrites both.
void solve_hermitian(std::vector<std::complex<double>>& a, std::vector<std::complex<double>>& b);

} // namespace gr::ici::kernel
