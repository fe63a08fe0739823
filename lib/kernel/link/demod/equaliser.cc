// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/equaliser.h"
#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>
#include <limits>

namespace gr::ici::kernel {

namespace {

constexpr double tolerated_delay = 0.005; // samples: an error 43 dB down
constexpr float deepest_fade = 1e-9F;     // keeps the inverse of an empty carrier finite

} // namespace

equaliser::equaliser(const frame_grid& grid)
    : d_fft_len(grid.preamble.fft_len), d_edge(grid.preamble.edge),
      d_n_carriers(static_cast<int>(grid.plan.carriers.size())), d_groups(d_n_carriers, grid.group),
      d_carrier_numbers(grid.plan.carriers), d_taps(whole_vectors(d_n_carriers)),
      d_tilted_taps(d_taps.size()), d_carriers(d_taps.size()),
      d_weights(whole_vectors(grid.plan.n_cells()))
{
    for (const int carrier : d_carrier_numbers)
        d_bins.push_back(wrap_index(carrier, d_fft_len));
    d_carrier_numbers.resize(d_taps.size());
}

void equaliser::set_response(const samples& response)
{
    gather(&response[d_edge], d_carrier_numbers.data(), d_n_carriers, d_taps.data());
    d_tilt_delay = std::numeric_limits<double>::infinity();
    vectorised([n = static_cast<int>(d_taps.size()), taps = d_taps.data()] {
        for (int i = 0; i < n; i++)
            taps[i] = std::conj(taps[i]) / (power(taps[i]) + deepest_fade);
    });
    // A cell's weight is the inverse of its noise after equalising and combining.
    vectorised([group = d_groups.group(), n = d_groups.n_symbols(), taps = d_taps.data(),
                weights = d_weights.data(), coefficients = d_groups.coefficients().data()] {
        std::fill_n(weights, n, deepest_fade);
        for (int member = 0; member < group; member++) {
            const float share = coefficients[member] / static_cast<float>(group);
            for (int i = 0; i < n; i++)
                weights[i] += share * share * power(taps[i * group + member]);
        }
        for (int i = 0; i < n; i++)
            weights[i] = 1 / weights[i];
    });
}

double equaliser::apply(const sample* bins, double delay, sample common, samples& cells)
{
    sample* carriers = d_groups.group() == 1 ? cells.data() : d_carriers.data();
    gather(bins, d_bins.data(), d_n_carriers, carriers);

    const auto n = static_cast<int>(d_taps.size());
    if (!(std::abs(delay - d_tilt_delay) < tolerated_delay)) {
        d_tilt_delay = delay;
        vectorised([n, tilted = d_tilted_taps.data(), taps = d_taps.data(),
                    numbers = d_carrier_numbers.data(), slope = to_fixed(delay / d_fft_len)] {
            ICI_INDEPENDENT
            for (int i = 0; i < n; i++)
                tilted[i] = taps[i] * phasor(slope * numbers[i]);
        });
    }
    vectorised([carriers, n, taps = d_tilted_taps.data(), common] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            carriers[i] *= taps[i] * common;
    });

    if (d_groups.group() > 1)
        d_groups.demap(carriers, cells.data());
    return delay - d_tilt_delay;
}

} // namespace gr::ici::kernel
