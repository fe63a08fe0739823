// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/vector_math.h>

namespace gr::ici::kernel {

//! The sums that tell how alike two stretches of samples, a and b, are.
struct lag_sums {
    float a_re, a_im, b_re, b_im;
    float product_re, product_im; // of conj(a) b
    float a_energy, b_energy;

    //! `n` is a multiple of 4. In explicit vectors: on a short block, the compiler's own
    //! seven separate reductions would cost more than the products.
    static lag_sums of(const sample* a, const sample* b, int n)
    {
        using floats = float __attribute__((vector_size(32)));
        floats sum_a{}, sum_b{}, straight{}, crossed{}, energy_a{}, energy_b{};
        for (int i = 0; i < n; i += 4) {
            floats x, y;
            std::memcpy(&x, static_cast<const void*>(a + i), sizeof x);
            std::memcpy(&y, static_cast<const void*>(b + i), sizeof y);
            sum_a += x;
            sum_b += y;
            straight += x * y;
            crossed += x * __builtin_shufflevector(y, y, 1, 0, 3, 2, 5, 4, 7, 6);
            energy_a += x * x;
            energy_b += y * y;
        }
        crossed *= floats{ 1, -1, 1, -1, 1, -1, 1, -1 };
#define ICI_ADD_NEIGHBOURS(x, y)                                                                   \
    (__builtin_shufflevector(x, y, 0, 2, 8, 10, 4, 6, 12, 14) +                                    \
     __builtin_shufflevector(x, y, 1, 3, 9, 11, 5, 7, 13, 15))
        const floats products = ICI_ADD_NEIGHBOURS(straight, crossed);
        const floats energies = ICI_ADD_NEIGHBOURS(energy_a, energy_b);
        const floats seconds = ICI_ADD_NEIGHBOURS(products, energies);
#undef ICI_ADD_NEIGHBOURS
        const floats firsts = __builtin_shufflevector(sum_a, sum_b, 0, 1, 8, 9, 4, 5, 12, 13) +
                              __builtin_shufflevector(sum_a, sum_b, 2, 3, 10, 11, 6, 7, 14, 15);
        const floats all = __builtin_shufflevector(firsts, seconds, 0, 1, 2, 3, 8, 9, 10, 11) +
                           __builtin_shufflevector(firsts, seconds, 4, 5, 6, 7, 12, 13, 14, 15);
        lag_sums sums;
        std::memcpy(&sums, &all, sizeof sums);
        return sums;
    }

    /*!
     * The normalised correlation of the stretches, each without its own mean, so that DC
     * drops out exactly. Its size is SNR / (SNR + 1) when b repeats a. It is 0 for silence,
     * pure DC and NaN.
     */
    sample coherence(int n) const
    {
        const float share = 1 / static_cast<float>(n);
        return over(a_energy + b_energy - (power({ a_re, a_im }) + power({ b_re, b_im })) * share,
                    share);
    }

    //! The same, and also blind to a change of gain from one stretch to the other.
    sample levelled_coherence(int n) const
    {
        const float share = 1 / static_cast<float>(n);
        return over(2 * std::sqrt(a_energy - power({ a_re, a_im }) * share) *
                        std::sqrt(b_energy - power({ b_re, b_im }) * share),
                    share);
    }

    //! Twice the correlation without the means, over `energy`.
    sample over(float energy, float share) const
    {
        const float raw_energy = a_energy + b_energy;
        const sample ratio = (sample(product_re, product_im) -
                              std::conj(sample(a_re, a_im)) * sample(b_re, b_im) * share) *
                             (2 / energy);
        // Below this share of the input, what is left is the DC's rounding error.
        const bool usable = (energy > 1e-5F * raw_energy + 1e-36F) & (raw_energy < 1e36F);
        return { usable ? ratio.real() : 0, usable ? ratio.imag() : 0 };
    }
};

} // namespace gr::ici::kernel
