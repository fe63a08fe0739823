// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/preamble.h>
#include <gnuradio/ici/kernel/symbol_tracker.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>
#include <limits>

namespace gr::ici::kernel {

namespace {

constexpr int symbols_per_refresh = 16;
constexpr double clock_error_spread = 60e-6;
constexpr double least_phase_wander = 2e-5; // turns^2 a symbol
constexpr double cfo_wander = 1e-6;         // spacings^2 a symbol
constexpr double tolerated_cfo = 0.004;     // leaves ICI 43 dB down

constexpr double tolerated_delay = 0.005; // samples: an error 43 dB down
constexpr double tolerated_turns = 0.003; // before decisions; it is taken out after them

//! The variance, in turns^2, of a phase measured on a signal with this much energy.
double phase_variance(double noise, double energy)
{
    return noise / (2 * energy * two_pi * two_pi);
}

} // namespace

symbol_tracker::symbol_tracker(const frame_layout& layout)
    : d_layout(layout), d_fft_len(layout.config.fft_len), d_edge(edge_carrier(d_fft_len)),
      d_n_carriers(static_cast<int>(layout.plan.carriers.size())),
      d_padded_cells(whole_vectors(layout.plan.n_cells())),
      d_groups(d_n_carriers, layout.config.self_cancel),
      d_estimator(d_fft_len, layout.config.cp_len), d_window(layout.config),
      d_carrier_numbers(layout.plan.carriers), d_cell_centres(d_padded_cells),
      d_equaliser(whole_vectors(d_n_carriers)), d_tilted(d_equaliser.size()),
      d_carriers(d_equaliser.size()), d_cells(d_padded_cells), d_decisions(d_padded_cells),
      d_agreement(d_padded_cells), d_weights(d_padded_cells), d_decision_energy(d_padded_cells)
{
    const int group = d_groups.group();
    for (int i = 0; i < d_n_carriers; i++) {
        d_bins.push_back(wrap_index(d_carrier_numbers[i], d_fft_len));
        d_cell_centres[i / group] +=
            static_cast<float>(d_carrier_numbers[i]) / static_cast<float>(group);
    }
    d_carrier_numbers.resize(d_equaliser.size());
}

void symbol_tracker::start(const sample* frame, const frame_mark& mark)
{
    d_applied_cfo = d_layout.estimator == link_estimator::none ? 0 : mark.cfo;
    d_channel = d_estimator.estimate(frame, d_applied_cfo, mark.cfo);
    d_unit = 1 / std::sqrt(d_channel.signal);
    scale(d_channel.response.data(), d_unit, d_channel.response.data(),
          static_cast<int>(d_channel.response.size()));
    d_noise = d_channel.noise / d_channel.signal;
    std::fill(d_cells.begin(), d_cells.end(), 0); // the last frame may have left NaN in the padding
    d_gain = 1;
    d_index = 0;
    d_time = d_estimator.reference_time();
    d_phase_wander = least_phase_wander;

    const double preamble_variance = phase_variance(d_noise, 4 * d_edge);
    d_phase = { 0, mark.cfo / d_fft_len, preamble_variance,
                mark.cfo_variance / d_fft_len / d_fft_len };
    d_delay = { 0, 0, preamble_variance * 3 * std::pow(1.0 * d_fft_len / d_edge, 2),
                clock_error_spread * clock_error_spread };
    d_window.design(d_channel.first_delay, d_channel.last_delay, mark.snr_db);
    d_window.set_cfo(d_applied_cfo);
    place_window();
    set_equaliser();
}

void symbol_tracker::place_window()
{
    const int nominal =
        preamble::len(d_fft_len) + d_index * d_layout.symbol_len + d_window.offset();
    // Bounded, so that a tracker misled by NaN or noise still moves on through the stream.
    const double bound = 1 + 2e-3 * nominal;
    const double drift = std::abs(d_delay.value) < bound ? d_delay.value : 0;
    const auto wanted = nominal + static_cast<int>(drift + std::copysign(0.5, drift));
    d_window_begin = d_index == 0 ? wanted : std::max(wanted, d_window_begin + d_fft_len / 2);
}

void symbol_tracker::set_equaliser()
{
    const int group = d_groups.group();
    gather(&d_channel.response[d_edge], d_carrier_numbers.data(), d_n_carriers, d_equaliser.data());
    d_tilt_delay = std::numeric_limits<double>::infinity();
    vectorised([n = static_cast<int>(d_equaliser.size()), taps = d_equaliser.data()] {
        for (int i = 0; i < n; i++)
            taps[i] = std::conj(taps[i]) / (power(taps[i]) + 1e-9F);
    });
    // A cell's weight is the inverse of its noise after equalising and combining.
    vectorised([group, n = d_layout.plan.n_cells(), taps = d_equaliser.data(),
                weights = d_weights.data(), coefficients = d_groups.coefficients().data()] {
        std::fill_n(weights, n, 1e-9F);
        for (int member = 0; member < group; member++) {
            const float share = coefficients[member] / static_cast<float>(group);
            for (int i = 0; i < n; i++)
                weights[i] += share * share * power(taps[i * group + member]);
        }
        for (int i = 0; i < n; i++)
            weights[i] = 1 / weights[i];
    });
    std::fill(d_agreement.begin(), d_agreement.end(), 0);
    std::fill(d_decision_energy.begin(), d_decision_energy.end(), 0);
}

void symbol_tracker::demodulate(const sample* in, const constellation& points)
{
    const double time = d_window_begin + (d_window.len() - 1) / 2.0;
    d_phase.advance(time - d_time, d_phase_wander, cfo_wander / d_fft_len / d_fft_len);
    d_delay.advance(time - d_time, 1e-6, 1e-14);
    d_time = time;

    carrier_plan::write_pilots(d_index, d_layout.plan.n_pilot_cells,
                               &d_decisions[d_layout.plan.n_data_cells]);
    equalise(d_window.transform(in, d_channel.dc));
    d_index++;
    if (!points.is_differential()) {
        track(points);
        // The newest decisions say most about a channel that fades.
        if (wrap_index(-d_index, symbols_per_refresh) < symbols_per_refresh / 2)
            learn_channel();
        if (d_index % symbols_per_refresh == 0)
            refresh();
    }
    place_window();
}

void symbol_tracker::equalise(const sample* bins)
{
    sample* carriers = d_groups.group() == 1 ? d_cells.data() : d_carriers.data();
    gather(bins, d_bins.data(), d_n_carriers, carriers);

    const int body = preamble::len(d_fft_len) + d_index * d_layout.symbol_len + d_layout.prefix_len;
    const double delay = body - d_window_begin + d_channel.centre_delay + d_delay.value;
    const auto n = static_cast<int>(d_equaliser.size());
    if (!(std::abs(delay - d_tilt_delay) < tolerated_delay)) {
        d_tilt_delay = delay;
        vectorised([n, tilted = d_tilted.data(), taps = d_equaliser.data(),
                    numbers = d_carrier_numbers.data(), slope = to_fixed(delay / d_fft_len)] {
            ICI_INDEPENDENT
            for (int i = 0; i < n; i++)
                tilted[i] = taps[i] * phasor(slope * numbers[i]);
        });
    }
    d_untilted_delay = delay - d_tilt_delay;
    vectorised([carriers, n, taps = d_tilted.data(),
                common = phasor(to_fixed(-d_phase.value)) * (d_unit / d_gain)] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            carriers[i] *= taps[i] * common;
    });

    if (d_groups.group() > 1)
        d_groups.demap(carriers, d_cells.data());
}

// The pilots' phase, trusted as far as they know more than the prediction does.
double symbol_tracker::pilot_phase_turns()
{
    sample sum = 0;
    float weight = 0;
    for (int cell = d_layout.plan.n_data_cells; cell < d_layout.plan.n_cells(); cell++) {
        sum += d_cells[cell] * (d_weights[cell] * d_decisions[cell].real());
        weight += d_weights[cell];
    }
    const double turns = angle_turns(sum);
    const double variance = phase_variance(d_noise, weight);
    // A surprise this large is a jump or a slipped cycle, which decisions cannot see.
    if (turns * turns > 12 * (d_phase.value_variance + variance))
        d_phase.value_variance = turns * turns;
    const double trusted = turns * d_phase.value_variance / (d_phase.value_variance + variance);
    return std::abs(trusted) > tolerated_turns ? trusted : 0;
}

void symbol_tracker::track(const constellation& points)
{
    const double guess_turns = pilot_phase_turns();
    if (guess_turns != 0)
        turn_cells(-guess_turns);
    points.nearest(d_cells.data(), d_layout.plan.n_data_cells, d_decisions.data());

    struct fit {
        float in_phase, quadrature, tilt, energy, moment, inertia, received;
    };
    const fit sums =
        vectorised([n = d_padded_cells, cells = d_cells.data(), decisions = d_decisions.data(),
                    weights = d_weights.data(), centres = d_cell_centres.data()] {
            fit total{};
            for (int i = 0; i < n; i++) {
                const sample match = cells[i] * std::conj(decisions[i]) * weights[i];
                const float energy = power(decisions[i]) * weights[i];
                total.in_phase += match.real();
                total.quadrature += match.imag();
                total.tilt += match.imag() * centres[i];
                total.energy += energy;
                total.moment += energy * centres[i];
                total.inertia += energy * centres[i] * centres[i];
                total.received += power(cells[i]) * weights[i];
            }
            return total;
        });

    const sample match(sums.in_phase, sums.quadrature);
    const float misfit =
        (sums.received - power(match) / sums.energy) / static_cast<float>(d_layout.plan.n_cells());
    d_noise += 0.25F * (std::max(misfit, d_channel.noise / d_channel.signal) - d_noise);
    d_gain *= 1 + 0.25F * std::clamp(magnitude(match) / sums.energy - 1, -0.5F, 1.F);

    const double error_turns = guess_turns + angle_turns(match);
    const double variance = phase_variance(d_noise, sums.energy);
    const double surprise = error_turns * error_turns - d_phase.value_variance - variance;
    d_phase_wander = std::max(least_phase_wander, d_phase_wander + 0.15 * surprise);
    const double left_turns = d_phase.correct(error_turns, variance) - guess_turns;

    // The slope across carriers, about their centre of weight.
    const double inertia = sums.inertia - sums.moment * sums.moment / sums.energy;
    const double slope_turns =
        (sums.tilt - sums.quadrature * sums.moment / sums.energy) / (two_pi * inertia);
    d_delay.correct(-slope_turns * d_fft_len - d_untilted_delay,
                    phase_variance(d_noise, inertia) * d_fft_len * d_fft_len);

    if (std::abs(left_turns) > tolerated_turns / 3)
        turn_cells(-left_turns);
}

void symbol_tracker::turn_cells(double turns)
{
    vectorised([n = d_padded_cells, cells = d_cells.data(), turn = phasor(to_fixed(turns))] {
        for (int i = 0; i < n; i++)
            cells[i] *= turn;
    });
}

void symbol_tracker::learn_channel()
{
    vectorised([n = d_padded_cells, cells = d_cells.data(), decisions = d_decisions.data(),
                agreement = d_agreement.data(), energy = d_decision_energy.data()] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++) {
            agreement[i] += cells[i] * std::conj(decisions[i]);
            energy[i] += power(decisions[i]);
        }
    });
}

// Estimates the channel again from the decisions, and follows a drifting CFO.
void symbol_tracker::refresh()
{
    constexpr float old_estimate_weight = 4;
    const int group = d_groups.group();
    for (int cell = 0, i = 0; cell < d_layout.plan.n_cells(); cell++) {
        const sample change = (d_agreement[cell] + old_estimate_weight) *
                              (1 / (d_decision_energy[cell] + old_estimate_weight));
        for (int member = 0; member < group; member++)
            d_channel.response[d_carrier_numbers[i++] + d_edge] *= change;
    }
    d_estimator.smooth(d_channel.response.data());
    set_equaliser();

    const double tracked_cfo = d_phase.rate * d_fft_len;
    if (d_layout.estimator != link_estimator::none &&
        std::abs(tracked_cfo - d_applied_cfo) > tolerated_cfo) {
        d_applied_cfo = tracked_cfo;
        d_window.set_cfo(d_applied_cfo);
    }
}

double symbol_tracker::cfo() const
{
    return d_phase.value * d_fft_len / (d_time - d_estimator.reference_time());
}

} // namespace gr::ici::kernel
