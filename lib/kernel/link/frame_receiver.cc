// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/frame_receiver.h>
#include <gnuradio/ici/kernel/preamble.h>
#include <gnuradio/ici/kernel/vector_math.h>

namespace gr::ici::kernel {

namespace {

// Small enough that the samples are still in the cache when they are demodulated.
constexpr int64_t chunk_len = 4096;
constexpr int differential_window = 6;

} // namespace

frame_receiver::frame_receiver(const link_config& config, listener on_frame)
    : d_layout(config), d_on_frame(std::move(on_frame)),
      d_finder(config.fft_len, config.max_cfo, config.threshold), d_link_cfo(d_layout),
      d_tracker(d_layout), d_decoder(d_layout), d_scratch(d_layout.plan.n_cells())
{
}

void frame_receiver::process(const sample* in, int64_t n)
{
    const denormals_as_zero guard;
    for (int64_t done = 0; done < n; done += chunk_len) {
        const int64_t count = std::min(chunk_len, n - done);
        const int64_t keep_from =
            d_stage == stage::idle
                ? d_position
                : d_mark.start + (d_stage == stage::preamble ? 0 : d_tracker.window_begin());
        d_finder.push(in + done, static_cast<int>(count), keep_from);
        d_position += count;
        find_frames();
        demodulate_up_to(d_position);
    }
}

void frame_receiver::flush()
{
    const denormals_as_zero guard;
    d_finder.end_stream();
    find_frames();
    // Echoes or a slow clock can put a last symbol's window just past the last sample.
    demodulate_up_to(d_position + d_layout.config.fft_len / 4);
    end_frame();
    d_finder.reset(d_position);
    d_stream_start = d_position;
}

// The search never pauses, so neither a damaged header nor a frame that was cut off hides
// the next one. A frame runs until the next is found, wherever the input was cut.
void frame_receiver::find_frames()
{
    while (const auto mark = d_finder.next()) {
        demodulate_up_to(std::min(mark->settled_at, d_position));
        if (d_stage != stage::idle && mark->snr_db < 1)
            continue; // too weak to decode, so not worth the open frame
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

void frame_receiver::demodulate_up_to(int64_t limit)
{
    if (d_stage == stage::preamble && d_mark.start + d_link_cfo.samples_needed() <= limit)
        begin_frame();
    while (d_stage >= stage::header && d_mark.start + d_tracker.window_end() <= limit)
        take_symbol(d_finder.window().at(d_mark.start + d_tracker.window_begin()));
}

void frame_receiver::begin_frame()
{
    const sample* frame = d_finder.window().at(d_mark.start);
    d_link_cfo.refine(frame, d_mark);
    d_tracker.start(frame, d_mark);
    d_stage = stage::header;
    d_symbols_left = d_layout.n_header_symbols;
    d_soft.reset(0);
}

void frame_receiver::take_symbol(const sample* in)
{
    const bool in_header = d_stage == stage::header;
    const constellation& points =
        constellation::of(in_header ? modulation::qpsk : d_report.header->payload_modulation);
    const int n_cells =
        in_header ? d_layout.plan.n_data_cells : d_layout.n_payload_cells(*d_report.header);
    const bool is_last = --d_symbols_left == 0;

    d_tracker.demodulate(in, points);
    if (d_keep_cells && !in_header)
        d_report.cells.insert(d_report.cells.end(), d_tracker.cells(), d_tracker.cells() + n_cells);
    if (points.is_differential())
        detect_differential(points, is_last);
    else
        append_soft_bits(points, d_tracker.cells(), n_cells);

    if (is_last && in_header) {
        take_header();
    } else if (is_last) {
        const auto repaired =
            d_decoder.decode_payload(*d_report.header, d_soft.at(0), d_report.payload);
        d_report.crc_ok = repaired.has_value();
        d_report.repaired_bits = repaired.value_or(0);
        // Over a whole frame the phase tells the offset far better than the preamble does.
        if (d_report.crc_ok && !points.is_differential() && std::isfinite(d_tracker.cfo()))
            d_report.cfo = d_tracker.cfo();
        end_frame();
    }
}

void frame_receiver::take_header()
{
    d_report.header = d_decoder.decode_header(d_soft.at(0));
    if (!d_report.header) {
        end_frame();
        return;
    }
    d_stage = stage::payload;
    d_symbols_left = d_layout.n_payload_symbols(*d_report.header);
    d_soft.reset(0);

    const constellation& points = constellation::of(d_report.header->payload_modulation);
    if (points.is_differential()) {
        const int order = 1 << points.bits_per_point();
        auto& detector = d_differential.at(points.bits_per_point() - 1);
        // The preamble has removed most of the offset, so the hypotheses lie close.
        if (!detector)
            detector = std::make_unique<hfmsdd>(d_layout.plan.n_cells(), order, differential_window,
                                                7, 0.04 / order, 0.3);
        detector->reset();
        detect_differential(points, false); // the header's last symbol is the reference
    }
}

void frame_receiver::detect_differential(const constellation& points, bool is_last)
{
    const int n_cells = d_layout.plan.n_cells();
    const int order = 1 << points.bits_per_point();
    hfmsdd& detector = *d_differential.at(points.bits_per_point() - 1);

    // A faded carrier, which the equaliser has raised, must not outvote the others.
    for (int i = 0; i < n_cells; i++)
        d_scratch[i] = d_tracker.cells()[i] * std::sqrt(d_tracker.weights()[i]);
    d_steps.resize(differential_window * n_cells);
    int n_symbols = detector.push(d_scratch.data(), d_steps.data());
    if (is_last)
        n_symbols += detector.flush(&d_steps[n_symbols * n_cells]);

    for (int symbol = 0; symbol < n_symbols; symbol++) {
        for (int i = 0; i < n_cells; i++) {
            const int step = d_steps[symbol * n_cells + i];
            d_scratch[i] = points.points()[(step ^ (step >> 1)) % order];
        }
        append_soft_bits(points, d_scratch.data(), n_cells);
    }
}

void frame_receiver::append_soft_bits(const constellation& points, const sample* cells, int n_cells)
{
    points.soft_bits(cells, d_tracker.weights(), n_cells,
                     d_soft.extend(n_cells * points.bits_per_point()));
}

void frame_receiver::end_frame()
{
    if (d_stage == stage::idle)
        return;
    d_stage = stage::idle;
    d_on_frame(d_report);
}

} // namespace gr::ici::kernel
