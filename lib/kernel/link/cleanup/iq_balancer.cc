// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/cleanup/iq_balancer.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// Samples. The long average leaves the image 50 dB down. It starts again from the recent one
// when that disagrees, as after a retune.
constexpr double long_memory_len = 50000;
constexpr double recent_memory_len = 1000;
// The estimate's variance is 2 / n. Chance passes 9 times that once in 8000.
constexpr double significance = 9;
// An image within 11 dB of the signal is no imbalance: the input is real, or no OFDM.
constexpr double most_lopsidedness = 0.5;

} // namespace

void iq_balancer::average::add(std::complex<double> ratio, int n, double memory_len)
{
    n_samples = std::min(n_samples, memory_len) + n;
    value += (ratio - value) * (n / n_samples);
}

void iq_balancer::learn(const sample* in, int n)
{
    const std::complex<double> ratio = vectorised([=, dc = mean(in, n)] {
        float re = 0, im = 0, total = 0;
        for (int i = 0; i < n; i++) {
            const sample x = in[i] - dc;
            re += x.real() * x.real() - x.imag() * x.imag();
            im += 2 * x.real() * x.imag();
            total += power(x);
        }
        return sample(re, im) / total;
    });
    if (!(std::abs(ratio) < most_lopsidedness))
        return;
    d_long.add(ratio, n, long_memory_len);
    d_recent.add(ratio, n, recent_memory_len);
    if (std::norm(d_recent.value - d_long.value) * d_recent.n_samples / 2 > significance)
        d_long = d_recent;
}

void iq_balancer::correct(sample* in_out, int n) const
{
    if (std::norm(d_long.value) * d_long.n_samples / 2 <= significance)
        return;
    vectorised([=, image = sample(d_long.value / (1 + std::sqrt(1 - std::norm(d_long.value))))] {
        for (int i = 0; i < n; i++)
            in_out[i] -= image * std::conj(in_out[i]);
    });
}

} // namespace gr::ici::kernel
