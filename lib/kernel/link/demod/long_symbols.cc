// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/long_symbols.h"
#include "dsp/phase.h"
#include "dsp/vector_sums.h"

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// DC's shape is kept while the offset moves by less than this many spacings, which puts it
// wrong by -40 dB. A transmitter's offset seldom moves between frames.
constexpr double tolerated_cfo_for_dc = 0.003;

// In variances: three deviations.
constexpr double clock_significance = 9;

} // namespace

long_symbols::long_symbols(const training& preamble)
    : mean(whole_vectors(2 * preamble.edge + 1)), difference(mean.size()), dc_shape(mean.size()),
      d_fft_len(preamble.fft_len), d_edge(preamble.edge), d_first(preamble.long_window()),
      d_fft(d_fft_len, fft::forward), d_reference(mean.size()), d_rotation(d_fft_len),
      d_copies({ mean, mean })
{
    for (int carrier = -d_edge; carrier <= d_edge; carrier++) {
        const sample value =
            carrier == 0 ? 1 : preamble.long_spectrum[wrap_index(carrier, d_fft_len)];
        d_reference[carrier + d_edge] =
            value * phasor(to_fixed(1.0 * carrier * (preamble.long_start - d_first) / d_fft_len));
    }
}

double long_symbols::reference_time() const { return d_first + d_fft_len - 0.5; }

void long_symbols::transform(samples& carriers)
{
    const sample* bins = d_fft.execute();
    std::copy_n(bins + d_fft_len - d_edge, d_edge, carriers.begin());
    std::copy_n(bins, d_edge + 1, carriers.begin() + d_edge);
    std::fill(carriers.begin() + 2 * d_edge + 1, carriers.end(), 0);
    multiply(carriers.data(), d_reference.data(), carriers.data(),
             static_cast<int>(carriers.size()));
}

void long_symbols::measure(const sample* frame, double applied_cfo, double cfo)
{
    const int n = d_fft_len;
    rough_dc = kernel::mean(frame + d_first, 2 * n);

    phasors(d_rotation.data(), n, applied_cfo * (n - 1) / 2 / n, -applied_cfo / n);
    has_new_dc_shape = !(std::abs(applied_cfo - d_dc_shape_cfo) < tolerated_cfo_for_dc);
    if (has_new_dc_shape) {
        d_dc_shape_cfo = applied_cfo;
        std::copy(d_rotation.begin(), d_rotation.end(), d_fft.in());
        transform(dc_shape);
    }
    for (int copy = 0; copy < 2; copy++) {
        vectorised([n, dc = rough_dc, in = frame + d_first + copy * n, rotation = d_rotation.data(),
                    out = d_fft.in()] {
            ICI_INDEPENDENT
            for (int i = 0; i < n; i++)
                out[i] = (in[i] - dc) * rotation[i];
        });
        transform(d_copies[copy]);
    }

    // Both symbols are turned to the phase at their midpoint. DC does not turn with them.
    const sample turn = 0.5F * phasor(to_fixed(cfo / 2));
    mix(d_copies[0], turn, d_copies[1], std::conj(turn), mean);
    mix(d_copies[0], turn, d_copies[1], -std::conj(turn), difference);
    dc_gain_in_mean = 2 * turn.real();
    dc_gain_in_difference = { 0, 2 * turn.imag() };
}

// A clock error turns each carrier, from one symbol to the next, in proportion to its number.
double long_symbols::clock_ppm() const
{
    std::array<sample, 2> turn{};
    std::array<double, 2> weight{}, moment{};
    for (int carrier = -d_edge; carrier <= d_edge; carrier++) {
        const sample first = mean[carrier + d_edge] + difference[carrier + d_edge];
        const sample second = mean[carrier + d_edge] - difference[carrier + d_edge];
        const int half = carrier < 0 ? 0 : 1;
        turn[half] += std::conj(first) * second;
        weight[half] += (power(first) + power(second)) / 2;
        moment[half] += (power(first) + power(second)) / 2 * static_cast<float>(carrier);
    }
    const double angle_rad = std::arg(turn[1] / magnitude(turn[1]) * std::conj(turn[0]));
    const double coherence = (magnitude(turn[0]) + magnitude(turn[1])) / (weight[0] + weight[1]);
    const double variance = (1 / (coherence * coherence) - 1) / d_edge;
    if (!(angle_rad * angle_rad > clock_significance * variance))
        return 0;
    return 1e6 * angle_rad / two_pi / (moment[1] / weight[1] - moment[0] / weight[0]);
}

} // namespace gr::ici::kernel
