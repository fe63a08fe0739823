// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/comb_demodulator.h"
#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// Pairs of symbols, spread over the frame, so that they show paths that fade, and the clock's
// drift.
constexpr int usual_locating_pairs = 16, symbols_per_locating_pair = 6;
// Symbols that share one model of the delays. A clock error of 40 ppm moves them by 0.2 samples.
constexpr int symbols_per_model = 64;
// The locator's SNR counts the ICI as noise, and ICI wants a steeper window than noise does.
constexpr double ici_allowance_db = 6;
constexpr int cancelled_reach = 4;         // carriers to each side, where most of it comes from
constexpr float least_gain_power = 1e-30F; // keeps the inverse of an empty carrier finite

// A short frame has a mean of its own, and taking that out would harm the carriers near DC.
sample significant_mean(const sample* frame, int len)
{
    constexpr float significance = 8; // chance passes it once in 700 frames
    const sample found = mean(frame, len);
    const auto n = static_cast<float>(len);
    return power(found) * n > significance * (energy(frame, len) / n - power(found)) ? found : 0;
}

} // namespace

comb_demodulator::comb_demodulator(const frame_format& format, const link_config& config)
    : d_format(format), d_grid(format.grid()), d_comb(*format.comb()),
      d_removes_cfo(parse_link_estimator(config.estimator) != link_estimator::none),
      d_edge(d_grid.preamble.edge), d_width(whole_vectors(2 * d_edge + 1)),
      d_n_pilots(static_cast<int>(d_comb.cells(0).size())),
      d_turns_to_spacings(1.0 * d_grid.preamble.fft_len / d_grid.symbol_len()),
      d_to_sample_power(2.0 * d_edge / d_grid.preamble.fft_len / d_grid.preamble.fft_len),
      d_window(config), d_locator(d_grid.preamble), d_tilt(d_width), d_response(d_width),
      d_slope(d_width), d_cells(whole_vectors(d_grid.plan.n_cells())), d_gains(d_cells.size()),
      d_decisions(d_cells.size()), d_weights(d_cells.size())
{
    for (const int carrier : d_grid.plan.carriers)
        d_places.push_back(d_edge + carrier);
}

void comb_demodulator::start(const sample* frame, const frame_mark& mark, int n_payload_symbols)
{
    d_frame = frame;
    d_n_header_symbols = d_format.header().n_symbols;
    d_n_symbols = d_n_header_symbols + n_payload_symbols;
    d_dc = significant_mean(frame, d_grid.symbol_start(d_n_symbols));
    d_cfo = d_removes_cfo ? mark.cfo : 0;
    locate_paths();

    d_received.assign(static_cast<size_t>(d_n_symbols) * d_width, 0);
    for (int index = 0; index < d_n_symbols; index++)
        transform(d_grid.symbol_start(index), row(d_received, index));
    d_carriers = d_received;
    d_interpolator.start();
    estimate_channel();
}

void comb_demodulator::aim(int first_delay, int last_delay, int centre_delay, double snr_db)
{
    d_window.design(first_delay, last_delay, std::isfinite(snr_db) ? snr_db : 0);
    d_window.set_cfo(d_cfo);
    d_centre_delay = centre_delay;
    d_tilt_delay = d_grid.prefix_len - d_window.offset() + centre_delay;
    const double slope_turns = 1.0 * d_tilt_delay / d_grid.preamble.fft_len;
    phasors(d_tilt.data(), d_width, -d_edge * slope_turns, slope_turns);
}

void comb_demodulator::transform(int symbol_start, sample* carriers)
{
    const int n = d_grid.preamble.fft_len, begin = symbol_start + d_window.offset();
    const sample* in = d_frame + begin;
    if (const int n_known = d_grid.symbol_start(d_n_symbols) - begin; n_known < d_window.len()) {
        d_padded.assign(in, in + n_known);
        d_padded.resize(d_window.len(), d_dc);
        in = d_padded.data();
    }
    const sample* bins = d_window.transform(in, d_dc);
    std::copy_n(bins + n - d_edge, d_edge, carriers);
    std::copy_n(bins, d_edge + 1, carriers + d_edge);
    vectorised([carriers, width = d_width, tilt = d_tilt.data(),
                turn = phasor(to_fixed(-d_cfo * (begin + (d_window.len() - 1) / 2.0) / n))] {
        ICI_INDEPENDENT
        for (int i = 0; i < width; i++)
            carriers[i] *= tilt[i] * turn;
    });
}

// The header keeps the fixed pilots, also where the comb meets them.
void comb_demodulator::write_known(int index)
{
    d_comb.write(index, d_grid.plan.n_cells(), d_decisions.data());
    if (index < d_n_header_symbols)
        d_format.write_pilots(index, &d_decisions[d_grid.plan.n_data_cells]);
}

void comb_demodulator::measure_pilots(int index, const sample* carriers, sample* pilots)
{
    write_known(index);
    for (const int cell : d_comb.cells(index))
        *pilots++ = carriers[d_places[cell]] * std::conj(d_decisions[cell]);
}

void comb_demodulator::measure_comb(int index, sample* response)
{
    d_pilots.resize(d_n_pilots);
    transform(d_grid.symbol_start(index), response);
    measure_pilots(index, response, d_pilots.data());
    std::fill_n(response, d_width, 0);
    for (int pilot = 0; pilot < d_n_pilots; pilot++)
        response[d_places[d_comb.cells(index)[pilot]]] = d_pilots[pilot];
}

void comb_demodulator::locate_paths()
{
    const training& preamble = d_grid.preamble;
    aim(-d_grid.cp_len / 2, d_grid.cp_len - d_grid.cp_len / 2, 0, 0);
    d_locator.start();
    for (const int copy : { 0, 1 }) {
        std::fill(d_response.begin(), d_response.end(), 0);
        transform(preamble.long_start + copy * preamble.fft_len - d_grid.prefix_len,
                  d_response.data());
        for (int carrier = -d_edge; carrier <= d_edge; carrier++)
            d_response[d_edge + carrier] *=
                preamble.long_spectrum[wrap_index(carrier, preamble.fft_len)];
        d_locator.add_training(d_response.data());
    }
    const int n_pairs = std::min(
        d_n_symbols - 1, std::max(usual_locating_pairs, d_n_symbols / symbols_per_locating_pair));
    for (int pair = 0; pair < n_pairs; pair++) {
        const int index = pair * (d_n_symbols - 1) / n_pairs;
        measure_comb(index, d_response.data());
        measure_comb(index + 1, d_slope.data());
        d_locator.add_neighbours(d_response.data(), d_slope.data());
    }
    const path_locator::paths found = d_locator.locate();
    if (d_removes_cfo && std::isfinite(found.offset_turns))
        d_cfo += found.offset_turns * d_turns_to_spacings;
    aim(found.first_delay, found.last_delay, found.centre_delay, found.snr_db + ici_allowance_db);
}

void comb_demodulator::estimate_channel()
{
    d_responses.assign(d_carriers.size(), 0);
    d_pilots.resize(static_cast<size_t>(d_n_symbols) * d_n_pilots);
    const auto pilots_of = [&](int index) {
        return &d_pilots[static_cast<size_t>(index) * d_n_pilots];
    };
    const int n_models = (d_n_symbols + symbols_per_model - 1) / symbols_per_model;
    double passed_noise = d_noise = 0;
    for (int model = 0; model < n_models; model++) {
        const int first = model * d_n_symbols / n_models,
                  end = (model + 1) * d_n_symbols / n_models;
        for (int index = first; index < end; index++) {
            measure_pilots(index, row(d_carriers, index), pilots_of(index));
            d_interpolator.add(pilots_of(index), d_n_pilots);
        }
        d_interpolator.learn();
        for (int index = first; index < end; index++)
            d_interpolator.interpolate(pilots_of(index), d_n_pilots,
                                       d_places[d_comb.cells(index)[0]], row(d_responses, index),
                                       2 * d_edge + 1);
        d_noise += d_interpolator.noise() / n_models;
        passed_noise += d_interpolator.passed_noise() / n_models;
    }
    const auto n_pilots = static_cast<int>(d_pilots.size());
    d_total_power = energy(d_pilots.data(), n_pilots) / static_cast<float>(n_pilots);
    d_smoother.fit(d_responses, d_width, passed_noise * (2 * d_edge + 1) / d_width);
}

decided_cells comb_demodulator::symbol(int index, const constellation& points)
{
    const int n_cells = d_grid.plan.n_cells();
    d_smoother.smooth(index, d_response.data());
    gather(d_response.data(), d_places.data(), n_cells, d_gains.data());
    gather(row(d_carriers, index), d_places.data(), n_cells, d_cells.data());
    vectorised([n = static_cast<int>(d_cells.size()), cells = d_cells.data(),
                gains = d_gains.data(), weights = d_weights.data(),
                unit = static_cast<float>(1 / d_total_power)] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++) {
            cells[i] *= std::conj(gains[i]) / (power(gains[i]) + least_gain_power);
            weights[i] = power(gains[i]) * unit;
        }
    });
    points.nearest(d_cells.data(), n_cells, d_decisions.data());
    write_known(index);
    return { d_cells, d_decisions, d_weights };
}

// What a carrier leaks into its neighbours when its gain grows by 1 in a symbol's time.
void comb_demodulator::design_ici_taps()
{
    const int n = d_grid.preamble.fft_len;
    d_padded.resize(d_window.len());
    for (int i = 0; i < d_window.len(); i++)
        d_padded[i] =
            static_cast<float>((i - (d_window.len() - 1) / 2.0) / d_grid.symbol_len() / n);
    d_window.set_cfo(0);
    const sample* bins = d_window.transform(d_padded.data(), 0);
    d_ici_taps.clear();
    for (int distance = -cancelled_reach; distance <= cancelled_reach; distance++)
        d_ici_taps.push_back(bins[wrap_index(distance, n)] *
                             phasor(to_fixed(1.0 * distance * d_tilt_delay / n)));
}

void comb_demodulator::cancel_ici(const constellation& points)
{
    design_ici_taps();
    d_padded.assign(d_width + 2 * cancelled_reach, 0);
    const auto noise_share = static_cast<float>(d_noise / d_total_power);
    for (int index = 0; index < d_n_symbols; index++) {
        symbol(index, index < d_n_header_symbols ? *d_format.header().points : points);
        d_smoother.differentiate(index, d_slope.data());
        // A decision in a fade counts for less.
        for (size_t cell = 0; cell < d_places.size(); cell++)
            d_padded[cancelled_reach + d_places[cell]] =
                d_slope[d_places[cell]] * d_decisions[cell] *
                (d_weights[cell] / (d_weights[cell] + noise_share));
        vectorised([width = d_width, in = row(d_received, index), out = row(d_carriers, index),
                    leaking = d_padded.data(), taps = d_ici_taps.data()] {
            std::copy_n(in, width, out);
            for (int tap = 0; tap <= 2 * cancelled_reach; tap++) {
                ICI_INDEPENDENT
                for (int i = 0; i < width; i++)
                    out[i] -= taps[tap] * leaking[i + 2 * cancelled_reach - tap];
            }
        });
    }
    estimate_channel();
}

double comb_demodulator::noise() const
{
    return d_noise / d_grid.preamble.fft_len / d_window.noise_gain();
}

void comb_demodulator::write_response(samples& response)
{
    const int n = d_grid.preamble.fft_len;
    const double slope_turns = -1.0 * d_centre_delay / n;
    d_smoother.smooth(0, d_response.data());
    response.resize(2 * d_edge + 1);
    rotate(d_response.data(), response.data(), 2 * d_edge + 1, -d_edge * slope_turns, slope_turns);
    scale(response.data(), static_cast<float>(std::sqrt(d_to_sample_power)), response.data(),
          2 * d_edge + 1);
}

} // namespace gr::ici::kernel
