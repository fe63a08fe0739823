// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/symbol_window.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::ici::kernel {

namespace {

// How steeply the weights cross over the spare prefix: 0 is flat, and 1 a full ramp. Noise rules
// up to 10 dB, and ICI from 26 dB on; the slope grows evenly between.
constexpr double slope_in_noise = 0.2;
constexpr double noise_rules_to_db = 10;
constexpr double slope_per_db = 0.05;

double slope_at(double snr_db)
{
    return std::clamp(slope_in_noise + slope_per_db * (snr_db - noise_rules_to_db), slope_in_noise,
                      1.0);
}

} // namespace

symbol_window::symbol_window(const link_config& config)
    : d_config(config), d_fft_len(config.fft_len), d_fft(config.fft_len, fft::forward)
{
}

// Where echoes leave the prefix clean, it is a second look at the symbol's end. Averaging
// the two lowers the noise most when the weights are flat, and ICI most when they slope.
void symbol_window::design(int first_delay, int last_delay, double snr_db)
{
    const int spare = d_config.cp_len - (last_delay - first_delay);
    d_offset = last_delay + spare / 2;
    if (!d_config.pulse_weights.empty()) {
        d_weights = d_config.pulse_weights;
    } else if (!d_config.receive_window || spare <= 0) {
        d_weights.assign(d_fft_len, 1);
    } else {
        d_offset = last_delay;
        d_weights.assign(d_fft_len + spare, 1);
        const auto slope = static_cast<float>(slope_at(snr_db) / spare);
        for (int i = 0; i < spare; i++) {
            d_weights[i] = 0.5F + slope * 0.5F * static_cast<float>(2 * i + 1 - spare);
            d_weights[d_fft_len + i] = 1 - d_weights[i];
        }
    }
}

// The rotation is about the window's centre, so a new CFO moves no symbol's common phase.
void symbol_window::set_cfo(double cfo)
{
    const auto len = static_cast<int>(d_weights.size());
    d_rotated.resize(len);
    phasors(d_rotated.data(), len, cfo * (len - 1) / 2 / d_fft_len, -cfo / d_fft_len);
    volk_32fc_32f_multiply_32fc(d_rotated.data(), d_rotated.data(), d_weights.data(), len);
}

double symbol_window::noise_gain() const
{
    return std::inner_product(d_weights.begin(), d_weights.end(), d_weights.begin(), 0.0) /
           d_fft_len;
}

const sample* symbol_window::transform(const sample* in, sample dc)
{
    vectorised([in, n = d_fft_len, len = static_cast<int>(d_weights.size()), dc,
                window = d_rotated.data(), folded = d_fft.in()] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            folded[i] = (in[i] - dc) * window[i];
        for (int first = n; first < len; first += n) {
            const int count = std::min(n, len - first);
            ICI_INDEPENDENT
            for (int i = 0; i < count; i++)
                folded[i] += (in[first + i] - dc) * window[first + i];
        }
    });
    return d_fft.execute();
}

} // namespace gr::ici::kernel
