// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/differential_detector.h"

#include <cmath>

namespace gr::ici::kernel {

namespace {

// Symbols detected at once. A longer window gains little more, and follows less motion.
constexpr int detection_window = 6;
// The preamble has removed most of the offset, so the hypotheses lie close: seven of them span
// a quarter of a decision sector's turn per symbol.
constexpr int n_hypotheses = 7;
constexpr double hypothesis_step_sectors = 0.04;
// The newest window's weight in the choice among them: high, as a frame has few windows.
constexpr double hypothesis_smoothing = 0.3;

} // namespace

differential_detector::differential_detector(int n_cells)
    : d_n_cells(n_cells), d_weighted(n_cells), d_decided(n_cells),
      d_steps(detection_window * n_cells)
{
}

void differential_detector::start(const constellation& steps, const sample* cells,
                                  const float* weights)
{
    const int order = 1 << steps.bits_per_point();
    auto& detector = d_detectors.at(steps.bits_per_point() - 1);
    if (!detector)
        detector = std::make_unique<hfmsdd>(d_n_cells, order, detection_window, n_hypotheses,
                                            hypothesis_step_sectors / order, hypothesis_smoothing);
    d_points = &steps;
    d_detector = detector.get();
    d_detector->reset();
    detect(cells, weights);
}

int differential_detector::detect(const sample* cells, const float* weights)
{
    // A faded carrier, which the equaliser has raised, must not outvote the others.
    for (int i = 0; i < d_n_cells; i++)
        d_weighted[i] = cells[i] * std::sqrt(weights[i]);
    return d_detector->push(d_weighted.data(), d_steps.data());
}

void differential_detector::push(const sample* cells, const float* weights, bool is_last,
                                 stream_window<float>& soft)
{
    int n_symbols = detect(cells, weights);
    if (is_last)
        n_symbols += d_detector->flush(&d_steps[n_symbols * d_n_cells]);

    const samples& points = d_points->points();
    for (int symbol = 0; symbol < n_symbols; symbol++) {
        for (int i = 0; i < d_n_cells; i++) {
            const unsigned step = d_steps[symbol * d_n_cells + i];
            d_decided[i] = points[(step ^ (step >> 1)) % points.size()];
        }
        d_points->soft_bits(d_decided.data(), weights, d_n_cells,
                            soft.extend(d_n_cells * d_points->bits_per_point()));
    }
}

} // namespace gr::ici::kernel
