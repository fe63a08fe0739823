// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Branch-free phase arithmetic for vector loops. A fixed phase counts 2^32 to a turn,
// so it wraps exactly and for free.

#include <gnuradio/ici/kernel/common.h>

#include <algorithm>
#include <cmath>

namespace gr::ici::kernel {

using fixed_phase = uint32_t;

constexpr double fixed_per_turn = 4294967296.0;

inline fixed_phase to_fixed(double turns)
{
    if (!(std::abs(turns) < 1e9))
        turns = std::isfinite(turns) ? std::fmod(turns, 1.0) : 0.0;
    return static_cast<fixed_phase>(
        static_cast<int64_t>(turns * fixed_per_turn + std::copysign(0.5, turns)));
}

//! exp(j angle) for an angle within +-pi/4, to 4e-7.
inline sample small_phasor(float angle_rad)
{
    const float x2 = angle_rad * angle_rad;
    return { 1 + x2 * (-1.F / 2 + x2 * (1.F / 24 + x2 * (-1.F / 720 + x2 * (1.F / 40320)))),
             angle_rad * (1 + x2 * (-1.F / 6 + x2 * (1.F / 120 + x2 * (-1.F / 5040)))) };
}

inline sample phasor(fixed_phase phase)
{
    const fixed_phase nearest_axis = (phase + 0x20000000U) & 0xC0000000U;
    const sample rest =
        small_phasor(static_cast<float>(static_cast<int32_t>(phase - nearest_axis)) *
                     static_cast<float>(two_pi / fixed_per_turn));
    const bool upright = (nearest_axis & 0x40000000U) != 0;
    const bool opposite = (nearest_axis & 0x80000000U) != 0;
    const float re = upright ? -rest.imag() : rest.real();
    const float im = upright ? rest.real() : rest.imag();
    return { opposite ? -re : re, opposite ? -im : im };
}

//! arg(z) in turns, to 2e-6. Zero and NaN give a finite angle.
inline float angle_turns(sample z)
{
    // Ordered as integers, or GCC would work out both branches, division and all.
    const auto x = __builtin_bit_cast(int32_t, std::abs(z.real()));
    const auto y = __builtin_bit_cast(int32_t, std::abs(z.imag()));
    const float ratio =
        __builtin_bit_cast(float, std::min(x, y)) / __builtin_bit_cast(float, std::max(x, y));
    const float t = ratio <= 1 ? ratio : 0;
    const float t2 = t * t;
    // Abramowitz and Stegun, "Handbook of Mathematical Functions", 4.4.47.
    float turns = t * static_cast<float>(1 / two_pi) *
                  (0.9998660F +
                   t2 * (-0.3302995F + t2 * (0.1801410F + t2 * (-0.0851330F + t2 * 0.0208351F))));
    turns = x < y ? 0.25F - turns : turns;
    turns = z.real() < 0 ? 0.5F - turns : turns;
    return z.imag() < 0 ? -turns : turns;
}

} // namespace gr::ici::kernel
