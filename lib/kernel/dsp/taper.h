// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <cmath>

namespace gr::ici::kernel {

//! A periodic Hann window, which peaks at len / 2. A constant leaks only into the bins beside DC.
inline std::vector<float> hann(int len)
{
    std::vector<float> weights(len);
    for (int i = 0; i < len; i++)
        weights[i] = static_cast<float>(0.5 - 0.5 * std::cos(two_pi * i / len));
    return weights;
}

//! The means of its weights and of their squares.
constexpr float hann_mean = 0.5F;
constexpr float hann_power = 0.375F;

} // namespace gr::ici::kernel
