// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#pragma once

// The Kalman filter's algebra, for a phase and its first two derivatives.

#include <array>

namespace gr::ici::kernel {

//! What a stretch of samples says of the phase's error. Time counts from just before its first.
struct phase_evidence {
    //! \param weight  the inverse variance of the sample's phase, in 1 / turns^2
    //! \param pull    its error in turns, times that weight
    void add(double time, double weight, double pull)
    {
        weights += weight;
        weights_by_time += weight * time;
        weights_by_square += weight * time * time;
        pulls += pull;
        pulls_by_time += pull * time;
    }

    double weights = 0, weights_by_time = 0, weights_by_square = 0, pulls = 0, pulls_by_time = 0;
};

struct phase_filter {
    using triple = std::array<double, 3>;

    void advance(double time)
    {
        const auto step = [time](double& phase, double& rate, double change) {
            phase += time * (rate + time * change / 2);
            rate += time * change;
        };
        auto& p = covariance;
        step(state[0], state[1], state[2]);
#pragma GCC unroll 3
        for (int i = 0; i < 3; i++)
            step(p[0][i], p[1][i], p[2][i]);
#pragma GCC unroll 3
        for (auto& row : p)
            step(row[0], row[1], row[2]);
        p[2][2] += time * wander;
    }

    /*!
     * Goes on over `len` samples at once. They amount to two independent measurements: the phase
     * at their centre of weight, and its slope. For one sample this is the usual update.
     */
    void absorb(const phase_evidence& seen, double len)
    {
        const double centre = seen.weights_by_time / (seen.weights + 1e-100);
        advance(centre);
        const double predicted_rate = state[1];
        measure(0, seen.weights, seen.pulls);
        const double leverage = seen.weights_by_square - centre * seen.weights_by_time;
        measure(1, leverage,
                seen.pulls_by_time - centre * seen.pulls - leverage * (state[1] - predicted_rate));
        advance(len - centre);
    }

    triple state; // turns, and their first two derivatives per sample
    std::array<triple, 3> covariance;
    double wander; // the growth a sample of the second derivative's variance

private:
    void measure(int which, double weight, double pull)
    {
        const triple spread = { covariance[which][0], covariance[which][1], covariance[which][2] };
        const double share = 1 / (1 + weight * spread[which]);
#pragma GCC unroll 3
        for (int row = 0; row < 3; row++) {
            state[row] += spread[row] * share * pull;
#pragma GCC unroll 3
            for (int column = 0; column < 3; column++)
                covariance[row][column] -= spread[row] * spread[column] * share * weight;
        }
    }
};

} // namespace gr::ici::kernel
