// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/receiver.h"
#include "dsp/simd.h"

namespace gr::ici::kernel {

namespace {

// Small enough that the samples are still in the cache when they are demodulated.
constexpr int64_t chunk_len = 4096;
// Below this no payload can be decoded, so such a frame is not worth giving up the open one.
constexpr double least_interrupting_snr_db = 1;

} // namespace

receiver::receiver(std::unique_ptr<frame_format> format, link_config config, listener on_frame)
    : d_format(std::move(format)), d_config(std::move(config)), d_on_frame(std::move(on_frame)),
      d_acquisition(preamble_shape::of(d_format->grid().preamble), d_config.max_cfo,
                    d_config.threshold),
      d_refiner(*d_format, parse_link_estimator(d_config.estimator)),
      d_demodulator(*d_format, d_config, parse_link_estimator(d_config.estimator)),
      d_differential(d_format->grid().plan.n_cells())
{
    d_acquisition.start_stream(d_stream, 0);
}

void receiver::process(const sample* in, int64_t n)
{
    const denormals_as_zero guard;
    for (int64_t done = 0; done < n; done += chunk_len) {
        const int64_t count = std::min(chunk_len, n - done);
        const int64_t keep_from =
            d_stage == stage::idle
                ? d_position
                : d_mark.start + (d_stage == stage::preamble ? 0 : d_demodulator.window_begin());
        d_stream.discard_before(std::min(keep_from, d_acquisition.settled()));
        d_stream.append(in + done, count);
        d_position += count;
        find_frames();
        demodulate_up_to(d_position);
    }
}

void receiver::flush()
{
    const denormals_as_zero guard;
    d_acquisition.end_stream(d_stream);
    find_frames();
    // Echoes or a slow clock can put a last symbol's window just past the last sample.
    demodulate_up_to(d_position + d_config.fft_len / 4);
    end_frame();
    d_acquisition.start_stream(d_stream, d_position);
    d_stream_start = d_position;
}

// The search never pauses, so neither a damaged header nor a frame that was cut off hides
// the next one. A frame runs until the next is found, wherever the input was cut.
void receiver::find_frames()
{
    while (const auto mark = d_acquisition.next(d_stream)) {
        demodulate_up_to(std::min(mark->settled_at, d_position));
        if (d_stage != stage::idle && mark->snr_db < least_interrupting_snr_db)
            continue;
        end_frame();
        d_mark = *mark;
        d_stage = stage::preamble;
        d_report.start = std::max(mark->start, d_stream_start);
        d_report.cfo = mark->cfo;
        d_report.snr_db = mark->snr_db;
        d_report.header.reset();
        d_report.crc_ok = false;
        d_report.repaired_bits = 0;
        d_report.payload.clear();
        d_report.cells.clear();
    }
}

void receiver::demodulate_up_to(int64_t limit)
{
    if (d_stage == stage::preamble && d_mark.start + d_refiner.samples_needed() <= limit)
        begin_frame();
    while (d_stage >= stage::header && d_mark.start + d_demodulator.window_end() <= limit)
        take_symbol(d_stream.at(d_mark.start + d_demodulator.window_begin()));
}

void receiver::begin_frame()
{
    const sample* frame = d_stream.at(d_mark.start);
    d_refiner.refine(frame, d_mark);
    d_demodulator.start(frame, d_mark);
    d_stage = stage::header;
    begin_section(d_format->header());
}

void receiver::begin_section(const frame_section& section)
{
    d_section = section;
    d_symbols_left = section.n_symbols;
    d_soft.reset(0);
    if (section.points->is_differential())
        d_differential.start(*section.points, d_demodulator.cells(), d_demodulator.weights());
}

void receiver::take_symbol(const sample* in)
{
    const constellation& points = *d_section.points;
    const int n_cells = d_section.n_cells;
    const bool is_last = --d_symbols_left == 0;

    d_demodulator.demodulate(in, points);
    const sample* cells = d_demodulator.cells();
    if (d_keep_cells && d_stage == stage::payload)
        d_report.cells.insert(d_report.cells.end(), cells, cells + n_cells);
    if (points.is_differential())
        d_differential.push(cells, d_demodulator.weights(), is_last, d_soft);
    else
        points.soft_bits(cells, d_demodulator.weights(), n_cells,
                         d_soft.extend(n_cells * points.bits_per_point()));

    if (is_last && d_stage == stage::header)
        take_header();
    else if (is_last)
        take_payload();
}

void receiver::take_header()
{
    if (const auto payload = d_format->read_header(d_soft.at(0), d_report)) {
        d_stage = stage::payload;
        begin_section(*payload);
    } else {
        end_frame();
    }
}

void receiver::take_payload()
{
    d_format->read_payload(d_soft.at(0), d_report);
    // Over a whole frame the phase tells the offset far better than the preamble does.
    if (d_report.crc_ok && !d_section.points->is_differential() &&
        std::isfinite(d_demodulator.cfo()))
        d_report.cfo = d_demodulator.cfo();
    end_frame();
}

void receiver::end_frame()
{
    if (d_stage == stage::idle)
        return;
    d_stage = stage::idle;
    d_on_frame(d_report);
}

} // namespace gr::ici::kernel
