// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/blind_phase.h"
#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// The prefix is believed only as far as the moves it shows have over three times the power of
// its own noise, so that with steady oscillators it adds none.
constexpr double noise_margin = 3;

} // namespace

blind_phase::blind_phase(const frame_grid& grid)
    : d_fft_len(grid.preamble.fft_len), d_n_cells(grid.plan.n_cells())
{
}

void blind_phase::start()
{
    d_last_move_turns = d_expected_turns = d_move_energy = d_noise_energy = 0;
}

void blind_phase::watch_prefix(const sample* in, int len, sample dc, double cfo, float noise)
{
    const int n_pairs = len - d_fft_len;
    if (n_pairs <= 0)
        return;
    const sample sum = vectorised([=, late = in + d_fft_len] {
        float re = 0, im = 0;
        for (int i = 0; i < n_pairs; i++) {
            const sample product = std::conj(in[i] - dc) * (late[i] - dc);
            re += product.real();
            im += product.imag();
        }
        return sample(re, im);
    });
    const double move_turns = angle_turns(sum * phasor(to_fixed(-cfo)));
    d_move_energy += move_turns * move_turns;
    d_noise_energy += noise / (n_pairs * two_pi * two_pi);

    // From one symbol's middle to the next lies half of each one's move.
    const double trust =
        d_move_energy > 0 ? std::max(0.0, 1 - noise_margin * d_noise_energy / d_move_energy) : 0;
    d_expected_turns = trust * (d_last_move_turns + move_turns) / 2;
    d_last_move_turns = move_turns;
}

// Multiplying each cell's angle by the order takes its data out.
blind_phase::estimate blind_phase::measure(const decided_cells& symbol, int order,
                                           float noise) const
{
    const sample sum =
        vectorised([n = whole_vectors(d_n_cells), order, cells = symbol.cells.data(),
                    before = symbol.decisions.data(), weights = symbol.weights.data()] {
            float re = 0, im = 0;
            for (int i = 0; i < n; i++) {
                const auto angle = static_cast<fixed_phase>(
                    static_cast<int32_t>(angle_turns(cells[i] * std::conj(before[i])) * 0x1p31F));
                const sample folded = phasor(angle * 2U * order) * weights[i];
                re += folded.real();
                im += folded.imag();
            }
            return sample(re, im);
        });
    const double step_turns = 1.0 / order;
    const double spread_rad2 = std::min(20.0, order * order * noise / 2.0);
    const double doubt = std::remainder(angle_turns(sum) - d_expected_turns * order, 1.0);
    return { d_expected_turns + doubt * step_turns,
             std::sinh(spread_rad2) / d_n_cells * std::pow(step_turns / two_pi, 2), doubt };
}

} // namespace gr::ici::kernel
