// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/comb_interpolator.h"
#include "dsp/simd.h"

#include <algorithm>
#include <utility>

namespace gr::ici::kernel {

namespace {

// From nothing, four paths at 25 dB settle in the first number of rounds. Later the channel has
// hardly moved.
constexpr int first_learning_rounds = 7, later_learning_rounds = 2;
// Power that is even over all delays looks like noise, and learning keeps the ratio of the two.
// So delays start with only this share, and are brought back up to it each time, for new paths to
// grow from.
constexpr double seed_share = 0.1;
// This much noise is always assumed. It covers the rounding in the sums, and delays between those
// of the model.
constexpr double least_noise_share = 5e-5;
// Pilots. Each run of a wide comb gives only its middle, where the filter is at its best.
constexpr int run_hop = 9;

template <class Matrix>
Matrix product(const Matrix& left, const Matrix& right)
{
    return vectorised([&left, &right] {
        Matrix result{};
        for (size_t row = 0; row < result.size(); row++)
            for (size_t inner = 0; inner < result.size(); inner++)
                for (size_t column = 0; column < result.size(); column++)
                    result[row][column] += left[row][inner] * right[inner][column];
        return result;
    });
}

} // namespace

const comb_interpolator::turn_table& comb_interpolator::turns()
{
    static const turn_table table = [] {
        turn_table made;
        for (int lag = 0; lag < n_outputs - margin; lag++) {
            for (int delay = 0; delay < n_delays; delay++) {
                const double angle =
                    -two_pi * lag * (1.0 * delay / n_delays - 0.5) / pilot_comb::spacing;
                made[lag][0][delay] = std::cos(angle);
                made[lag][1][delay] = std::sin(angle);
            }
        }
        return made;
    }();
    return table;
}

double comb_interpolator::noise() const { return (1 + seed_share) * d_noise; }

void comb_interpolator::add(const sample* pilots, int n)
{
    for (int first = 0; first + n_taps <= n; first += n_taps, d_n_added++) {
        std::array<sample, 16> run{};
        std::copy_n(pilots + first, n_taps, run.begin());
        vectorised([run, sums = d_sums.data()] {
            for (int row = 0; row < n_taps; row++)
                for (size_t column = 0; column < run.size(); column++)
                    sums[row][column] += run[row] * std::conj(run[column]);
        });
    }
}

//! Of the response at two carriers so far apart.
comb_interpolator::number comb_interpolator::correlation(int n_carriers) const
{
    return vectorised([powers = d_powers.data(), turn = turns()[n_carriers].data()] {
        double real = 0, imaginary = 0;
        for (int delay = 0; delay < n_delays; delay++) {
            real += powers[delay] * turn[0][delay];
            imaginary += powers[delay] * turn[1][delay];
        }
        return number(real, imaginary);
    });
}

// By Gauss and Jordan. A positive definite matrix needs no pivoting.
comb_interpolator::matrix comb_interpolator::inverse_covariance() const
{
    matrix covariance;
    for (int lag = 0; lag < n_taps; lag++) {
        const number value = correlation(pilot_comb::spacing * lag) + (lag == 0 ? d_noise : 0);
        for (int row = lag; row < n_taps; row++) {
            covariance[row][row - lag] = value;
            covariance[row - lag][row] = std::conj(value);
        }
    }
    return vectorised([&covariance] {
        matrix work = covariance;
        for (int pivot = 0; pivot < n_taps; pivot++) {
            const double inverse = 1 / std::exchange(work[pivot][pivot], 1).real();
            for (number& each : work[pivot])
                each *= inverse;
            const auto pivot_row = work[pivot];
            for (int row = 0; row < n_taps; row++) {
                if (row == pivot)
                    continue;
                const number factor = std::exchange(work[row][pivot], 0);
                for (int column = 0; column < n_taps; column++)
                    work[row][column] -= factor * pivot_row[column];
            }
        }
        return work;
    });
}

// It reads both triangles: rounding makes them differ by far more than a strong path's value.
std::array<double, comb_interpolator::n_delays>
comb_interpolator::power_at_delays(const matrix& covariance)
{
    return vectorised([&covariance, table = turns().data()] {
        std::array<double, n_delays> powers{};
        for (int lag = 0; lag < n_taps; lag++) {
            number diagonal = 0;
            for (int row = lag; row < n_taps; row++)
                diagonal += covariance[row][row - lag] + std::conj(covariance[row - lag][row]);
            diagonal /= lag == 0 ? 2 : 1;
            const auto& turn = table[pilot_comb::spacing * lag];
            for (int delay = 0; delay < n_delays; delay++)
                powers[delay] +=
                    diagonal.real() * turn[0][delay] + diagonal.imag() * turn[1][delay];
        }
        return powers;
    });
}

// Each power grows by the ratio of what is seen at its delay to what the model expects there.
void comb_interpolator::refine()
{
    const matrix expected = inverse_covariance();
    const matrix seen = product(product(expected, d_scatter), expected);
    const auto seen_powers = power_at_delays(seen), expected_powers = power_at_delays(expected);
    for (int delay = 0; delay < n_delays; delay++)
        d_powers[delay] *= std::max(0.0, seen_powers[delay] / expected_powers[delay]);
    double seen_total = 0, expected_total = 0;
    for (int i = 0; i < n_taps; i++) {
        seen_total += seen[i][i].real();
        expected_total += expected[i][i].real();
    }
    d_noise *= seen_total / expected_total;
}

void comb_interpolator::learn()
{
    double total = 0;
    for (int row = 0; row < n_taps; row++) {
        for (int column = 0; column < n_taps; column++)
            d_scatter[row][column] = number(d_sums[row][column]) / static_cast<double>(d_n_added);
        total += d_scatter[row][row].real() / n_taps;
    }
    for (int row = 0; row < n_taps; row++)
        d_scatter[row][row] += least_noise_share * total;
    d_sums = {};
    d_n_added = 0;

    if (d_is_fresh) {
        d_noise = total;
        d_powers.fill(0);
    }
    for (double& each : d_powers)
        each = std::max(each, seed_share * d_noise / n_delays);
    for (int round = d_is_fresh ? first_learning_rounds : later_learning_rounds; round > 0; round--)
        refine();
    d_is_fresh = !(d_noise > 0 && std::isfinite(d_noise));
    design();
}

void comb_interpolator::design()
{
    constexpr int reach = n_outputs - 1 - margin;
    std::array<number, 2 * reach + 1> correlations;
    for (int lag = 0; lag <= reach; lag++) {
        correlations[reach + lag] = correlation(lag);
        correlations[reach - lag] = std::conj(correlations[reach + lag]);
    }
    const matrix inverse = inverse_covariance();
    d_noise_gain = 0;
    for (int pilot = 0; pilot < n_taps; pilot++) {
        const auto row = vectorised([&correlations, &inverse, pilot] {
            std::array<number, n_outputs> sums{};
            for (int other = 0; other < n_taps; other++)
                for (int output = 0; output < n_outputs; output++)
                    sums[output] +=
                        inverse[other][pilot] *
                        correlations[reach + output - margin - pilot_comb::spacing * other];
            return sums;
        });
        for (int output = 0; output < n_outputs; output++) {
            d_filter[pilot][output] = sample(row[output]);
            d_noise_gain += std::norm(row[output]) / n_outputs;
        }
    }
}

void comb_interpolator::interpolate(const sample* pilots, int n, int first, sample* response,
                                    int n_carriers) const
{
    for (int run = 0, done = 0; done < n_carriers; run = std::min(run + run_hop, n - n_taps)) {
        const auto outputs = vectorised([taps = pilots + run, filter = d_filter.data()] {
            std::array<sample, output_room> sums{};
            for (int pilot = 0; pilot < n_taps; pilot++)
                for (int output = 0; output < output_room; output++)
                    sums[output] += taps[pilot] * filter[pilot][output];
            return sums;
        });
        const int origin = first + pilot_comb::spacing * run - margin;
        const int middle_end = origin + (n_outputs + pilot_comb::spacing * run_hop) / 2;
        const int end = run == n - n_taps ? n_carriers : middle_end;
        std::copy_n(&outputs[done - origin], end - done, response + done);
        done = end;
    }
}

} // namespace gr::ici::kernel
