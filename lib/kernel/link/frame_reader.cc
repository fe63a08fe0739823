// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/frame_reader.h"

namespace gr::ici::kernel {

frame_reader::frame_reader(frame_format& format, const link_config& config)
    : d_format(format), d_reports_channel(config.report_channel),
      d_demodulator(format, config, parse_link_estimator(config.estimator)),
      d_steps(format.grid().plan.n_cells()), d_sequences(format.grid().plan.n_cells()),
      d_slips(format)
{
}

void frame_reader::start(const sample* frame, const frame_mark& mark, const reading& way)
{
    d_way = way;
    d_n_taken = 0;
    d_is_foreign = false;
    d_demodulator.start(frame, mark, way);
    expect(d_format.header());
}

void frame_reader::expect(const frame_section& section)
{
    d_section = section;
    d_symbols_left = section.n_symbols;
    d_soft.reset(0);
    d_cells.clear();
    if (d_way.is_second)
        d_noise.start(section.n_cells);
}

void frame_reader::expect_payload(const frame_section& payload, const frame_report& report)
{
    expect(payload);
    if (!payload.points->is_differential())
        return;
    if (d_way.by_sequences) {
        d_sequences.start(*payload.points, d_demodulator.cells(), d_demodulator.weights());
    } else {
        d_demodulator.track_steps_from(payload.reference);
        d_steps.start(payload.reference);
        d_slips.start(payload, report);
    }
}

void frame_reader::take_symbol(const sample* frame)
{
    const constellation& points = *d_section.points;
    const int n_cells = d_section.n_cells;
    const bool is_telling = d_section.n_symbols - d_symbols_left-- < d_section.n_telling_symbols;
    d_demodulator.demodulate(frame + d_demodulator.window_begin(), points,
                             is_telling ? &d_undecided : nullptr);
    if (is_telling && d_format.is_foreign(d_n_taken, d_undecided.data(), d_demodulator.weights()))
        d_is_foreign = true;
    d_n_taken++;
    const sample* cells = d_demodulator.cells();
    if (d_keep_cells)
        d_cells.insert(d_cells.end(), cells, cells + n_cells);

    if (points.is_differential() && d_way.by_sequences) {
        d_sequences.push(cells, d_demodulator.weights(), d_symbols_left == 0, d_soft);
        return;
    }
    float* soft = d_soft.extend(n_cells * points.bits_per_point());
    if (points.is_differential()) {
        const auto demap = [&](int slip, float* out) {
            d_steps.demap(d_demodulator.symbol(), points, slip, out);
        };
        if (d_way.is_second)
            d_slips.demap(std::ref(demap), d_demodulator.step_doubt(), d_soft.at(0));
        else
            demap(0, soft);
        d_steps.move_on(d_demodulator.symbol());
    } else {
        points.soft_bits(cells, d_demodulator.weights(), n_cells, soft);
    }
    if (d_way.is_second)
        d_noise.add(d_demodulator.symbol());
}

float* frame_reader::weighed_soft_bits()
{
    if (d_way.is_second)
        d_noise.weigh(d_soft.at(0), d_section.points->bits_per_point());
    return d_soft.at(0);
}

std::optional<frame_section> frame_reader::read_header(frame_report& report)
{
    return d_format.read_header(weighed_soft_bits(), report);
}

void frame_reader::read_payload(frame_report& report)
{
    if (d_section.points->is_differential() && d_way.is_second && !d_way.by_sequences)
        d_slips.read_payload(weighed_soft_bits(), report);
    else
        d_format.read_payload(weighed_soft_bits(), report);
    // Over a whole frame the phase tells the offset far better than the preamble does.
    if (report.crc_ok && !d_section.points->is_differential() && std::isfinite(d_demodulator.cfo()))
        report.cfo = d_demodulator.cfo();
    report.cells.swap(d_cells);
    describe(report);
}

void frame_reader::describe(frame_report& report) const
{
    report.level_dbfs = decibels(d_demodulator.level());
    report.evm_db = decibels(d_demodulator.error_power());
    if (d_reports_channel)
        d_demodulator.write_response(report.channel);
}

} // namespace gr::ici::kernel
