// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/leak_canceller.h"
#include "dsp/phase.h"
#include "dsp/vector_sums.h"

namespace gr::ici::kernel {

namespace {

// Phase noise leaks as one over the distance squared, so three carriers hold five sixths of it.
constexpr int ici_reach = 3;
// A path between two samples spills over the window's ends by about this many.
constexpr int edge_samples = 2;
// A shape is taken out if it explains this many cells' worth of the error. Noise gives it one.
constexpr float least_explained = 2.5F;
// Of the squared distance between two points: a wrong decision is then seven deviations away.
constexpr float harmless_error = 0.01F;

} // namespace

leak_canceller::leak_canceller(const frame_grid& grid)
    : d_n_cells(grid.plan.n_cells()), d_bins(2 * (grid.preamble.edge + ici_reach) + 1),
      d_shape(whole_vectors(d_n_cells)), d_error(d_shape.size())
{
    for (const int carrier : grid.plan.carriers)
        d_places.push_back(carrier + grid.preamble.edge + ici_reach);
    for (int count = 0; count < 2 * edge_samples; count++) {
        const int place = count % 2 == 0 ? count / 2 : -1 - count / 2; // the nearest first
        samples& shape = d_edges.emplace_back(d_shape.size());
        for (int cell = 0; cell < d_n_cells; cell++)
            shape[cell] =
                phasor(to_fixed(-1.0 * grid.plan.carriers[cell] * place / grid.preamble.fft_len));
    }
}

bool leak_canceller::cancel(const decided_cells& symbol, const constellation& points,
                            const samples& taps, bool is_prefix_full, samples& cells)
{
    subtract(cells, 1, symbol.decisions, d_error);
    if (energy(d_error) < harmless_error * power(points.points()[0] - points.points()[1]) *
                              static_cast<float>(d_n_cells))
        return false;
    bool has_changed = false;
    for (size_t edge = 0; is_prefix_full && edge < d_edges.size(); edge++) {
        d_shape = d_edges[edge];
        has_changed |= take_out(taps, symbol.weights, cells);
    }

    for (int cell = 0; cell < d_n_cells; cell++)
        d_bins[d_places[cell]] =
            symbol.decisions[cell] * std::conj(taps[cell]) * symbol.weights[cell];
    for (int distance = 1; distance <= ici_reach; distance++) {
        for (const int offset : { -distance, distance }) {
            for (int cell = 0; cell < d_n_cells; cell++)
                d_shape[cell] = d_bins[d_places[cell] + offset];
            has_changed |= take_out(taps, symbol.weights, cells);
        }
    }
    return has_changed;
}

// d_shape comes in the FFT's bins, by cell.
bool leak_canceller::take_out(const samples& taps, const std::vector<float>& weights,
                              samples& cells)
{
    const auto n = static_cast<int>(d_shape.size());
    multiply(d_shape.data(), taps.data(), d_shape.data(), n);
    const sample size = vectorised([n, n_cells = d_n_cells, shape = d_shape.data(),
                                    error = d_error.data(), weight = weights.data()] {
        float re = 0, im = 0, shape_energy = 0, error_energy = 0;
        for (int i = 0; i < n; i++) {
            const sample match = std::conj(shape[i]) * error[i] * weight[i];
            re += match.real();
            im += match.imag();
            shape_energy += power(shape[i]) * weight[i];
            error_energy += power(error[i]) * weight[i];
        }
        const float explained =
            (re * re + im * im) / shape_energy / error_energy * static_cast<float>(n_cells);
        return explained > least_explained ? sample(re, im) / shape_energy : 0;
    });
    if (size == sample())
        return false;
    subtract(d_error, size, d_shape, d_error);
    subtract(cells, size, d_shape, cells);
    return true;
}

} // namespace gr::ici::kernel
