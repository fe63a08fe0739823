// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/delay_model.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>

namespace gr::ici::kernel {

namespace {

// A path between two whole samples needs half-sample steps: with whole ones it looks like ten.
constexpr int delays_per_sample = 2;
// The basis grows until every path lies in it but for -45 dB.
constexpr double basis_error = 3e-5;
// Each delay keeps this power, so that a path that was in a fade can come in.
constexpr double least_power = 1e-5;
// The filter passes what is this far over the noise. A tracker that follows a moving channel
// with no lag keeps all of the noise that it lets in, so only strong paths are worth that.
constexpr double passed_over_noise = 100;

// Rounds of learning on the first measurement; then one after 2, 4, 8, 16 and 32 more, and each 64.
constexpr int first_rounds = 6;
constexpr int measurements_per_round = 64;
// After the first few, a measurement differs so little from the last that every second will do.
constexpr int n_early_measurements = 16;
// At each of the latter, so that paths may drift.
constexpr double scatter_retention = 0.7;

double dot(const float* a, const float* b, int n)
{
    float sum = 0;
    volk_32f_x2_dot_prod_32f(&sum, a, b, n);
    return sum;
}

//! A row for each delay. Carriers k and -k are folded into their sum and j times their difference.
real_matrix folded_paths(const training& preamble, int reach)
{
    real_matrix paths(2 * reach * delays_per_sample + 1, 2 * preamble.edge);
    for (int row = 0; row < paths.n_rows(); row++) {
        const double delay = 1.0 * row / delays_per_sample - reach;
        for (int carrier = 1; carrier <= preamble.edge; carrier++) {
            const auto wave =
                std::polar(std::sqrt(2.0), two_pi * carrier * delay / preamble.fft_len);
            paths[row][2 * carrier - 2] = wave.real();
            paths[row][2 * carrier - 1] = wave.imag();
        }
    }
    return paths;
}

//! Gram and Schmidt's, taking the row with the most left each time.
real_matrix basis_of(real_matrix rest)
{
    const int len = rest.n_columns();
    std::vector<double> energies(rest.n_rows(), len);
    std::vector<int> taken;
    for (;;) {
        const auto best =
            static_cast<int>(std::max_element(energies.begin(), energies.end()) - energies.begin());
        if (energies[best] < basis_error * len)
            break;
        const double gain = 1 / std::sqrt(dot(rest[best], rest[best], len));
        std::transform(rest[best], rest[best] + len, rest[best],
                       [=](double x) { return gain * x; });
        energies[best] = 0;
        taken.push_back(best);
        for (int row = 0; row < rest.n_rows(); row++) {
            if (energies[row] <= 0)
                continue;
            const double part = dot(rest[row], rest[best], len);
            std::transform(rest[row], rest[row] + len, rest[best], rest[row],
                           [=](double x, double along) { return x - part * along; });
            energies[row] -= part * part;
        }
    }
    real_matrix basis(static_cast<int>(taken.size()), len);
    for (int row = 0; row < basis.n_rows(); row++)
        std::copy_n(rest[taken[row]], len, basis[row]);
    return basis;
}

} // namespace

delay_model::delay_model(const training& preamble, int reach)
    : d_edge(preamble.edge), d_reach(reach), d_folded(2, 2 * d_edge)
{
    const real_matrix paths = folded_paths(preamble, reach);
    d_basis = basis_of(paths);
    d_basis_transposed = d_basis.transposed();
    d_paths = real_matrix(paths.n_rows(), d_basis.n_rows());
    d_paths.set_product(paths, d_basis_transposed);
    d_powers.resize(paths.n_rows());
    d_weighted_paths = d_whitened_paths = d_scattered_paths = d_paths;
    d_scatter = d_covariance = d_inverse = d_filter =
        real_matrix(d_basis.n_rows(), d_basis.n_rows());
}

void delay_model::to_coordinates(const samples& response, real_matrix& out)
{
    for (int carrier = 1; carrier <= d_edge; carrier++) {
        const sample sum =
            (response[d_edge + carrier] + response[d_edge - carrier]) * std::sqrt(0.5F);
        const sample difference =
            (response[d_edge + carrier] - response[d_edge - carrier]) * std::sqrt(0.5F);
        d_folded[0][2 * carrier - 2] = sum.real();
        d_folded[1][2 * carrier - 2] = sum.imag();
        d_folded[0][2 * carrier - 1] = -difference.imag();
        d_folded[1][2 * carrier - 1] = difference.real();
    }
    out.set_product(d_folded, d_basis_transposed);
}

void delay_model::to_response(const real_matrix& coordinates, samples& response)
{
    d_folded.set_product(coordinates, d_basis);
    for (int carrier = 1; carrier <= d_edge; carrier++) {
        const sample sum(d_folded[0][2 * carrier - 2], d_folded[1][2 * carrier - 2]);
        const sample difference(d_folded[1][2 * carrier - 1], -d_folded[0][2 * carrier - 1]);
        response[d_edge + carrier] = (sum + difference) * std::sqrt(0.5F);
        response[d_edge - carrier] = (sum - difference) * std::sqrt(0.5F);
    }
}

void delay_model::start(const real_matrix& measured, double noise)
{
    d_noise = noise;
    d_n_added = 0;
    d_scatter.clear();
    d_scatter.add_product_of_transposed(measured, measured);
    d_scatter_weight = 1;
    for (int row = 0; row < d_paths.n_rows(); row++) {
        const auto match = [&](int part) {
            return dot(d_paths[row], measured[part], d_paths.n_columns()) / (2 * d_edge);
        };
        d_powers[row] = (match(0) * match(0) + match(1) * match(1)) / delays_per_sample + noise;
    }
    set_covariance();
    learn(first_rounds);
}

void delay_model::add(const real_matrix& measured)
{
    d_n_added++;
    if (d_n_added > n_early_measurements && d_n_added % 2 != 0)
        return;
    d_scatter.add_product_of_transposed(measured, measured);
    d_scatter_weight++;
    if (d_n_added % measurements_per_round == 0) {
        learn(1);
        d_scatter.scale(scatter_retention);
        d_scatter_weight *= scatter_retention;
    } else if (d_n_added > 1 && d_n_added < measurements_per_round &&
               __builtin_popcount(d_n_added) == 1) {
        learn(1);
    }
}

void delay_model::set_covariance()
{
    for (int row = 0; row < d_paths.n_rows(); row++)
        std::transform(d_paths[row], d_paths[row] + d_paths.n_columns(), d_weighted_paths[row],
                       [power = static_cast<float>(d_powers[row] + least_power)](float x) {
                           return power * x;
                       });
    d_covariance.clear();
    d_covariance.add_product_of_transposed(d_paths, d_weighted_paths);
}

// Sparse Bayesian learning: each round scales a delay's power by the root of what the
// measurements show at that delay over what the model expects, both after whitening.
void delay_model::learn(int n_rounds)
{
    const int len = d_paths.n_columns();
    for (int round = 0; round < n_rounds; round++) {
        d_inverse.set_loaded_inverse(d_covariance, d_noise);
        d_whitened_paths.set_product(d_paths, d_inverse);
        d_scattered_paths.set_product(d_whitened_paths, d_scatter);
        for (int row = 0; row < d_paths.n_rows(); row++) {
            const double shown =
                dot(d_whitened_paths[row], d_scattered_paths[row], len) / d_scatter_weight;
            const double expected = dot(d_whitened_paths[row], d_paths[row], len);
            d_powers[row] =
                std::max(least_power / 10, d_powers[row] * std::sqrt(std::abs(shown / expected)));
        }
        set_covariance();
    }
    d_inverse.set_loaded_inverse(d_covariance, passed_over_noise * d_noise);
    d_filter.set_product(d_covariance, d_inverse);
}

} // namespace gr::ici::kernel
