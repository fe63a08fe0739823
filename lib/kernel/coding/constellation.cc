// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/constellation.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <array>

namespace gr::ici::kernel {

namespace {

constexpr std::array<int, 8> bits_of_modulation = { 1, 2, 3, 4, 6, 1, 2, 3 };

int gray(int index) { return index ^ (index >> 1); }

// Each axis of a square constellation is a Gray-coded amplitude. Folding it about
// each decision boundary in turn gives the distance that decides each bit.
template <int bits_per_axis>
void square_soft_bits(const sample* in, const float* weights, int n, float half_gap, float* soft)
{
    vectorised([=] {
        // Both axes in one flat loop: the compiler can store in groups of three, but not of six.
        constexpr int tile_len = 64;
        std::array<float, 2 * tile_len> doubled;
        for (int first = 0; first < n; first += tile_len) {
            const int count = std::min(tile_len, n - first);
            for (int i = 0; i < count; i++)
                doubled[2 * i] = doubled[2 * i + 1] = weights[first + i];
            const auto* axes = reinterpret_cast<const float*>(in + first);
            float* out = soft + 2 * bits_per_axis * first;
            ICI_INDEPENDENT
            for (int i = 0; i < 2 * count; i++) {
                float distance = axes[i];
                for (int bit = 0; bit < bits_per_axis; bit++) {
                    out[i * bits_per_axis + bit] = doubled[i] * distance;
                    distance = half_gap * static_cast<float>(1 << (bits_per_axis - 1 - bit)) -
                               std::abs(distance);
                }
            }
        }
    });
}

// In Gray-coded PSK each bit's boundaries are lines through the origin.
template <int bits>
void psk_soft_bits(const sample* in, const float* weights, int n, float* soft)
{
    vectorised([=] {
        const sample half_sector = std::polar(1.F, static_cast<float>(pi / (1 << bits)));
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++) {
            const sample z = in[i] * half_sector * weights[i];
            soft[bits * i] = -z.imag();
            if constexpr (bits > 1)
                soft[bits * i + 1] = -z.real();
            if constexpr (bits > 2)
                soft[bits * i + 2] = (std::abs(z.imag()) - std::abs(z.real())) * 0.70710678F;
        }
    });
}

} // namespace

const std::vector<std::string>& modulation_names()
{
    static const std::vector<std::string> names = { "bpsk",  "qpsk",  "8psk",  "16qam",
                                                    "64qam", "dbpsk", "dqpsk", "d8psk" };
    return names;
}

modulation parse_modulation(const std::string& name)
{
    return static_cast<modulation>(require_choice("modulation", name, modulation_names()));
}

const constellation& constellation::of(modulation kind)
{
    static const auto all = [] {
        std::vector<constellation> made;
        made.reserve(bits_of_modulation.size());
        for (size_t code = 0; code < bits_of_modulation.size(); code++)
            made.push_back(constellation(static_cast<modulation>(code)));
        return made;
    }();
    return all.at(static_cast<size_t>(kind));
}

constellation::constellation(modulation kind)
    : d_kind(kind), d_bits(bits_of_modulation.at(static_cast<size_t>(kind))),
      d_is_square(d_bits % 2 == 0 && !is_differential()), d_points(1 << d_bits)
{
    const int order = 1 << d_bits;
    if (!d_is_square) {
        d_half_gap = static_cast<float>(std::sin(pi / order));
        for (int i = 0; i < order; i++)
            d_points[gray(i)] = sample(std::polar(1.0, two_pi * i / order));
        return;
    }
    const int levels = 1 << (d_bits / 2);
    d_half_gap = static_cast<float>(std::sqrt(1.5 / (order - 1)));
    for (int i = 0; i < levels; i++)
        for (int q = 0; q < levels; q++)
            d_points[gray(i) * levels + gray(q)] =
                d_half_gap * sample(2 * i + 1 - levels, 2 * q + 1 - levels);
}

void constellation::map(const uint8_t* bits, int n_points, sample* out) const
{
    if (d_kind == modulation::qpsk) { // every header, and most payloads
        vectorised([=, parts = reinterpret_cast<float*>(out), level = d_half_gap] {
            ICI_INDEPENDENT
            for (int i = 0; i < 2 * n_points; i++)
                parts[i] = static_cast<float>(2 * (bits[i] & 1) - 1) * level;
        });
        return;
    }
    for (int i = 0; i < n_points; i++) {
        unsigned label = 0;
        for (int bit = 0; bit < d_bits; bit++)
            label = (label << 1) | (*bits++ & 1U);
        out[i] = d_points[label];
    }
}

void constellation::nearest(const sample* in, int n_points, sample* out) const
{
    if (d_is_square) {
        vectorised([n = 2 * n_points, from = reinterpret_cast<const float*>(in),
                    to = reinterpret_cast<float*>(out), half_gap = d_half_gap,
                    outermost = static_cast<float>((1 << (d_bits / 2 - 1)) - 1)] {
            ICI_INDEPENDENT
            for (int i = 0; i < n; i++) {
                const float gaps = std::abs(from[i]) * (0.5F / half_gap);
                const auto level = static_cast<int>(gaps < outermost ? gaps : outermost);
                to[i] = std::copysign(static_cast<float>(2 * level + 1) * half_gap, from[i]);
            }
        });
        return;
    }
    // By symmetry, the first quadrant: the real axis, the diagonal or the imaginary axis.
    vectorised([=, bits = d_bits] {
        const float slope = bits == 3 ? 0.41421356F : 1;
        const float upright_slope = bits == 1 ? 0 : slope;
        ICI_INDEPENDENT
        for (int i = 0; i < n_points; i++) {
            const float x = std::abs(in[i].real());
            const float y = std::abs(in[i].imag());
            const bool upright = x < upright_slope * y;
            const bool diagonal = (bits == 3) & !upright & (y > slope * x);
            const float re = diagonal ? 0.70710678F : (upright ? 0.F : 1.F);
            const float im = diagonal ? 0.70710678F : (upright ? 1.F : 0.F);
            out[i] = { std::copysign(re, in[i].real()), std::copysign(im, in[i].imag()) };
        }
    });
}

void constellation::soft_bits(const sample* in, const float* weights, int n_points,
                              float* soft) const
{
    if (d_is_square && d_bits == 2)
        square_soft_bits<1>(in, weights, n_points, d_half_gap, soft);
    else if (d_bits == 4)
        square_soft_bits<2>(in, weights, n_points, d_half_gap, soft);
    else if (d_bits == 6)
        square_soft_bits<3>(in, weights, n_points, d_half_gap, soft);
    else if (d_bits == 1)
        psk_soft_bits<1>(in, weights, n_points, soft);
    else if (d_bits == 2)
        psk_soft_bits<2>(in, weights, n_points, soft);
    else
        psk_soft_bits<3>(in, weights, n_points, soft);
}

} // namespace gr::ici::kernel
