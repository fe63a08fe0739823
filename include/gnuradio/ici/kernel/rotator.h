// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <array>
#include <random>

namespace gr::ici::kernel {

/*!
 * Multiplies a stream by exp(j 2 pi cfo n / fft_len), with optional drift and Wiener
 * phase noise. The phase is a 128-bit integer, so its error does not grow with n.
 */
class rotator
{
public:
    rotator(int fft_len, double cfo, double drift = 0, double phase_noise = 0, int64_t seed = 0);

    //! Spacings. Changes keep the phase continuous.
    void set_cfo(double cfo);
    //! Spacings per sample.
    void set_drift(double drift);
    //! The standard deviation of each sample's phase step, in radians.
    void set_phase_noise(double phase_noise);

    //! The present offset, drift included.
    double cfo() const;

    void process(const sample* in, sample* out, int64_t n);

private:
    __extension__ using fine_phase = unsigned __int128; // 2^128 to a turn
    static constexpr int block_len = 256;

    void end_block();
    void fill_block();

    const int d_fft_len;
    double d_cfo = 0; // at the block's start, like the phase and its step
    double d_drift = 0;
    double d_phase_noise = 0;
    fine_phase d_phase = 0;
    fine_phase d_step = 0;
    fine_phase d_step_change = 0;
    std::mt19937_64 d_random;
    std::normal_distribution<double> d_normal;

    // Phasors come in whole blocks, so the output does not depend on the caller's cuts.
    std::array<sample, block_len> d_block{};
    std::array<uint32_t, block_len + 1> d_wander{};
    int d_used = 0;
};

} // namespace gr::ici::kernel
