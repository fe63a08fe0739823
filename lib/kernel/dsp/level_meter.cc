// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/level_meter.h>

#include <cmath>

namespace gr::ici::kernel {

namespace {

// A fade of the input is part of its mean, so the memory is that of many frames.
constexpr double level_memory_len = 1 << 20;
// An 8-bit recording's zeros are 33 dB under a frame. One sample of OFDM in 1000 is this weak.
constexpr double quiet_share = 1e-3;
// No symbol has this many quiet samples in a row.
constexpr int shortest_pause = 16;

} // namespace

level_meter::level_meter(double first_guess) : d_power(first_guess)
{
    require(first_guess > 0 && std::isfinite(first_guess), "first_guess", first_guess, "above 0");
}

void level_meter::process(const sample* in, sample* rms, int n)
{
    for (int i = 0; i < n; i++) {
        const double power = std::norm(std::complex<double>(in[i]));
        if (std::isfinite(power) && power > quiet_share * d_measured) {
            const int n_new = 1 + (d_n_quiet < shortest_pause ? d_n_quiet : 0);
            d_n_counted = std::min(d_n_counted + n_new, level_memory_len);
            d_measured += (power - n_new * d_measured) / d_n_counted;
            d_power = d_measured;
            d_n_quiet = 0;
        } else {
            d_n_quiet = std::min(d_n_quiet + 1, shortest_pause);
        }
        rms[i] = std::sqrt(static_cast<float>(d_power));
    }
}

} // namespace gr::ici::kernel
