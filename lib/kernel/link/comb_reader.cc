// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/comb_reader.h"
#include "dsp/simd.h"
#include "link/frame_reader.h"
#include <gnuradio/ici/kernel/vector_math.h>

namespace gr::ici::kernel {

namespace {

// In spacings. Below this the ICI is 32 dB down, and no frame is lost to it.
constexpr double least_leaking_doppler = 0.02;
// Each round has better decisions to work from. The limit bounds a lost frame's cost.
constexpr int most_ici_rounds = 3;
// A round must take the noise down to this share, or the frame has other troubles than ICI.
constexpr double worthwhile_noise_share = 0.9;

} // namespace

comb_reader::comb_reader(frame_format& format, const link_config& config)
    : d_format(format), d_reports_channel(config.report_channel), d_cancels_ici(config.cancel_ici),
      d_demodulator(format, config)
{
}

float* comb_reader::soft_bits(const frame_section& section, int first_symbol)
{
    const int cell_bits = section.points->bits_per_point(), n_cells = section.n_cells;
    d_soft.resize(static_cast<size_t>(section.n_symbols) * n_cells * cell_bits);
    d_noise.start(n_cells);
    d_cells.clear();
    d_error_power = 0;
    for (int index = 0; index < section.n_symbols; index++) {
        const decided_cells symbol = d_demodulator.symbol(first_symbol + index, *section.points);
        section.points->soft_bits(symbol.cells.data(), symbol.weights.data(), n_cells,
                                  &d_soft[static_cast<size_t>(index) * n_cells * cell_bits]);
        d_noise.add(symbol);
        d_error_power += vectorised([&symbol, n_cells] {
            float sum = 0;
            for (int i = 0; i < n_cells; i++)
                sum += symbol.weights[i] * power(symbol.cells[i] - symbol.decisions[i]);
            return sum;
        });
        if (d_keep_cells)
            d_cells.insert(d_cells.end(), symbol.cells.begin(), symbol.cells.begin() + n_cells);
    }
    d_error_power /= section.n_symbols * n_cells;
    d_noise.weigh(d_soft.data(), cell_bits);
    return d_soft.data();
}

std::optional<frame_section> comb_reader::read_header(const sample* frame, const frame_mark& mark,
                                                      frame_report& report)
{
    d_demodulator.start(frame, mark, 0);
    return d_format.read_header(soft_bits(d_format.header(), 0), report);
}

void comb_reader::read_payload(const sample* frame, const frame_mark& mark,
                               const frame_section& payload, frame_report& report)
{
    d_demodulator.start(frame, mark, payload.n_symbols);
    for (int round = 0;; round++) {
        d_format.read_payload(soft_bits(payload, d_format.header().n_symbols), report);
        describe(report);
        if (report.crc_ok || !d_cancels_ici || round == most_ici_rounds ||
            !(d_demodulator.doppler() > least_leaking_doppler))
            return;
        const double noise = d_demodulator.noise();
        d_demodulator.cancel_ici(*payload.points);
        if (!(d_demodulator.noise() < worthwhile_noise_share * noise))
            return;
    }
}

void comb_reader::describe(frame_report& report)
{
    report.cells.swap(d_cells);
    report.level_dbfs = decibels(d_demodulator.level());
    report.evm_db = decibels(d_error_power);
    if (d_reports_channel)
        d_demodulator.write_response(report.channel);
    // Motion misleads the preamble about both of these.
    if (const auto snr_db = decibels(d_demodulator.level() / d_demodulator.noise());
        snr_db && std::isfinite(d_demodulator.doppler())) {
        report.snr_db = *snr_db;
        report.cfo = d_demodulator.cfo();
        report.doppler = d_demodulator.doppler();
    }
}

} // namespace gr::ici::kernel
