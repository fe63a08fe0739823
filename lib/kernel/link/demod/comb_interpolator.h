// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/formats/pilot_comb.h"

#include <complex>

namespace gr::ici::kernel {

/*!
 * Gives a response on every carrier from its values on every fourth. It learns at which delays
 * the channel has its power, by sparse Bayesian learning, and uses the Wiener filter for those.
 * The delays must lie within an eighth of a symbol of zero.
 */
class comb_interpolator
{
public:
    static constexpr int n_taps = 13; //!< pilots that make one estimate; a comb has no fewer

    //! Forgets the channel.
    void start() { d_is_fresh = true; }
    //! Takes one symbol's `n` measurements for the next learn().
    void add(const sample* pilots, int n);
    void learn();

    //! Writes `n_carriers`, of which the one at `first`, at most 3, has the first pilot.
    void interpolate(const sample* pilots, int n, int first, sample* response,
                     int n_carriers) const;

    //! The power of the noise and the ICI on a pilot, and of what the filter lets through of it.
    double noise() const;
    double passed_noise() const { return noise() * d_noise_gain; }

private:
    using number = std::complex<double>;
    using matrix = std::array<std::array<number, n_taps>, n_taps>;

    static constexpr int n_delays = 64;
    static constexpr int margin = pilot_comb::spacing - 1; // carriers beyond the outer pilots
    static constexpr int n_outputs = pilot_comb::spacing * (n_taps - 1) + 1 + 2 * margin;
    static constexpr int output_room = (n_outputs + 7) / 8 * 8;

    //! For each lag in carriers: the cosines and the sines by which each delay turns over it.
    using turn_table = std::array<std::array<std::array<double, n_delays>, 2>, n_outputs - margin>;
    static const turn_table& turns();
    static std::array<double, n_delays> power_at_delays(const matrix& covariance);
    number correlation(int n_carriers) const;
    matrix inverse_covariance() const;
    void refine();
    void design();

    bool d_is_fresh = true;
    std::array<std::array<sample, 16>, n_taps> d_sums{};
    int d_n_added = 0;
    matrix d_scatter{};
    std::array<double, n_delays> d_powers{};
    double d_noise = 0, d_noise_gain = 0;
    std::array<std::array<sample, output_room>, n_taps> d_filter{}; // a row for each pilot
};

} // namespace gr::ici::kernel
