// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/receiver.h"
#include "dsp/simd.h"
#include "link/sync/repeat_measure.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <volk/volk.h>

namespace gr::ici::kernel {

namespace {

// Below this no payload can be decoded, so such a frame is not worth giving up the open one.
constexpr double least_interrupting_snr_db = 1;

// The filter also takes part of a frame. If it takes under a quarter of the power, the frame
// stands above the interference, and is first read without it.
constexpr float least_filtered_share = 0.75F;
// An SNR of 10 dB. A narrow band can make the training look better than it is, but seldom so good.
constexpr double clean_coherence = 0.9;

// Motion is worth a reading if the symbols strayed further than noise explains, or if they are
// so many that it could hide in the noise.
constexpr float moving_misfit = 1.5F;
constexpr int long_payload_symbols = 32;
// While the channel moves, the fast path gets only one long frame in this many.
constexpr int frames_per_fast_trial = 8;
// No foreign frame is shorter, and its second training mostly looks like a frame from here.
constexpr int least_foreign_symbols = 5;

float varying_energy(const sample* in, int n)
{
    return energy(in, n) - power(mean(in, n)) * static_cast<float>(n);
}

} // namespace

receiver::receiver(std::unique_ptr<frame_format> format, link_config config, listener on_frame)
    : d_format(std::move(format)), d_grid(d_format->grid()), d_config(std::move(config)),
      d_on_frame(std::move(on_frame)), d_acquisition(preamble_shape::of(d_grid.preamble),
                                                     d_config.max_cfo, d_config.threshold, true),
      d_stream(link_cleanup, d_acquisition.lead_len()),
      d_refiner(*d_format, parse_link_estimator(d_config.estimator)), d_reader(*d_format, d_config),
      d_second_reader(*d_format, d_reader, d_refiner)
{
    if (d_format->has_long_header())
        d_acquisition.mark_faint_frames();
    if (d_format->comb() != nullptr)
        d_comb_reader.emplace(*d_format, d_config);
    d_acquisition.start_stream(0);
}

void receiver::keep_cells(bool keep)
{
    d_reader.keep_cells(keep);
    if (d_comb_reader)
        d_comb_reader->keep_cells(keep);
}

void receiver::process(const sample* in, int64_t n)
{
    const denormals_as_zero guard;
    for (int64_t done = 0; done < n;) {
        const int64_t first_needed = d_stage == stage::idle
                                         ? d_acquisition.settled()
                                         : std::min(d_mark.start, d_acquisition.settled());
        d_stream.discard(first_needed - d_second_reader.margin(), d_reported_to);
        done += d_stream.push(in + done, n - done);
        receive();
        if (d_stage >= stage::payload)
            d_stream.expect_signal();
        if (const auto changed_from = d_stream.learn(d_reported_to))
            go_back_to(*changed_from);
        receive();
    }
}

void receiver::receive()
{
    if (!d_stream.has_looked())
        return;
    find_frames(d_stream.filtered().end());
    read_up_to(d_stream.filtered().end());
}

void receiver::catch_up()
{
    const denormals_as_zero guard;
    d_stream.catch_up();
    receive();

    // Echoes or a slow clock can put the last window just past a burst's end.
    const bool is_nearly_read = d_stage == stage::awaiting_end ||
                                (d_stage == stage::payload && d_reader.symbols_left() == 1);
    const int64_t n_available = d_stream.filtered().end() - d_mark.start;
    if (!is_nearly_read || n_available < frame_len() - d_config.fft_len / 4)
        return;
    d_misfit = d_reader.misfit();
    d_stage = stage::awaiting_end;
    if (read_again(static_cast<int>(n_available)))
        end_frame(static_cast<int>(n_available));
}

void receiver::flush()
{
    const denormals_as_zero guard;
    const int64_t end = d_stream.prompt().end();
    d_stream.end_stream(d_acquisition.tail_len());
    d_acquisition.end_stream(end);
    find_frames(end);
    // Echoes or a slow clock can put a last symbol's window just past the last sample.
    read_up_to(end + d_config.fft_len / 4);
    give_up_frames(end + d_config.fft_len / 4);
    d_stream.restart(end);
    d_acquisition.start_stream(end);
    d_stream_start = d_reported_to = end;
    d_foreign_training_to = d_foreign_to = never;
}

// The search never pauses, so neither a damaged header nor a frame that was cut off hides
// the next one. A frame runs until the next is found, wherever the input was cut.
void receiver::find_frames(int64_t limit)
{
    while (const auto found = d_acquisition.next(d_stream.filtered())) {
        read_up_to(std::min(found->mark.settled_at, limit));
        if (found->mark.start <
            (found->is_whole && found->is_sure ? d_foreign_training_to : d_foreign_to))
            continue; // a later training field of that frame
        if (d_stage == stage::idle ||
            (found->is_sure && found->mark.snr_db >= least_interrupting_snr_db)) {
            give_up_frames(std::min(found->mark.settled_at, limit));
            open_frame(*found);
        } else {
            d_passed_over.push_back(*found);
        }
    }
}

// A frame that failed may have had a wrong length, so those that it hid get their turn.
bool receiver::resume()
{
    while (!d_passed_over.empty() && d_report.crc_ok &&
           d_passed_over.front().mark.start < d_reported_to)
        d_passed_over.pop_front();
    if (d_passed_over.empty())
        return false;
    open_frame(d_passed_over.front());
    d_passed_over.pop_front();
    d_is_doubtful = true;
    return true;
}

void receiver::give_up_frames(int64_t limit)
{
    while (d_stage != stage::idle) {
        end_frame(0);
        if (resume())
            read_up_to(limit);
    }
}

// Frames that interference hid, before it was known, are found now.
void receiver::go_back_to(int64_t position)
{
    if (d_mark.start >= position)
        d_stage = stage::idle;
    while (!d_passed_over.empty() && d_passed_over.back().mark.start >= position)
        d_passed_over.pop_back();
    if (position == d_stream_start && d_reported_to == d_stream_start) {
        d_stage = stage::idle;
        d_acquisition.start_stream(position);
    } else {
        d_acquisition.go_back_to(
            d_stage == stage::idle ? position
                                   : std::max(position, d_mark.start + d_grid.preamble.long_start));
    }
}

void receiver::open_frame(const found_frame& found)
{
    d_is_doubtful = !found.is_sure;
    d_mark = found.mark;
    d_stage = stage::preamble;
    d_upright.reset(-d_second_reader.margin());
    d_n_read = 0;
    d_format->expect_long_header(d_expects_long_header = found.is_faint);

    d_report.start = std::max(d_mark.start, d_stream_start);
    d_report.cfo = d_mark.cfo;
    d_report.snr_db = d_mark.snr_db;
    d_report.iq_swapped = found.is_mirrored;
    d_report.header.reset();
    d_report.wifi.reset();
    d_report.is_foreign = false;
    d_report.crc_ok = false;
    d_report.repaired_bits = 0;
    d_report.level_dbfs = d_report.evm_db = d_report.doppler = std::nullopt;
    d_report.payload.clear();
    d_report.cells.clear();
    d_report.channel.clear();
}

// The open frame's first sample, with `len` to follow.
const sample* receiver::frame_samples(int len)
{
    const sample* frame =
        (d_reads_filtered ? d_stream.filtered() : d_stream.prompt()).at(d_mark.start);
    if (!d_report.iq_swapped)
        return frame;
    if (const int64_t n_new = len - d_upright.end(); n_new > 0)
        volk_32fc_conjugate_32fc(d_upright.extend(n_new), frame + len - n_new, n_new);
    return d_upright.at(0);
}

void receiver::read_up_to(int64_t limit)
{
    do
        read_open_frame(limit);
    while (d_stage == stage::idle && resume());
}

void receiver::read_open_frame(int64_t limit)
{
    const int64_t n_available = limit - d_mark.start;
    while (true) {
        if (d_stage == stage::preamble && header_len() <= n_available)
            begin_frame();
        if ((d_stage != stage::header && d_stage != stage::payload) ||
            d_reader.samples_needed() > n_available)
            break;
        d_n_read = d_reader.samples_needed();
        d_reader.take_symbol(frame_samples(d_n_read));
        if (d_reader.is_foreign())
            skip_foreign_frame();
        else if (d_reader.symbols_left() == 0 && d_stage == stage::header)
            take_header();
        else if (d_reader.symbols_left() == 0)
            take_payload();
    }
    if (d_stage == stage::awaiting_end && frame_len() <= n_available) {
        read_again(frame_len());
        end_frame(frame_len());
    }
}

void receiver::skip_foreign_frame()
{
    d_report.is_foreign = true;
    d_foreign_training_to = d_mark.start + d_grid.symbol_start(least_foreign_symbols);
    d_foreign_to =
        std::max(d_foreign_training_to, d_stage == stage::header ? 0 : d_mark.start + frame_len());
    end_frame(0);
}

// The fast path's windows may end sooner than these, where it has misjudged the echoes.
int receiver::header_len() const
{
    return std::max(d_refiner.samples_needed(), d_grid.symbol_start(d_format->header().n_symbols));
}

int receiver::frame_len() const
{
    return std::max(d_n_read,
                    d_grid.symbol_start(d_format->header().n_symbols + d_payload.n_symbols));
}

// Deep echoes can make a frame's own peaks pass for a band. Its training then says so.
bool receiver::needs_filter() const
{
    const sample* prompt = d_stream.prompt().at(d_mark.start);
    const sample* filtered = d_stream.filtered().at(d_mark.start);
    if (prompt == filtered)
        return false;
    const int n = d_config.fft_len;
    const auto coherence = [&](const sample* frame) {
        return repeat_measure(frame + d_grid.preamble.long_window(), n).coherence();
    };
    const float kept_share =
        varying_energy(filtered, header_len()) / varying_energy(prompt, header_len());
    return !(kept_share > least_filtered_share ||
             coherence(prompt) > std::max(clean_coherence, coherence(filtered)));
}

void receiver::begin_frame()
{
    const int len = d_refiner.samples_needed();
    d_reads_filtered = needs_filter();
    if (!d_reads_filtered && d_stream.stops_bands()) { // the mark is from the filtered samples
        const int n = d_config.fft_len;
        repeat_measure(frame_samples(len) + d_grid.preamble.long_window(), n).describe(n, d_mark);
        d_report.cfo = d_mark.cfo;
        d_report.snr_db = d_mark.snr_db;
    }
    frame_mark refined = d_mark;
    d_refiner.refine(frame_samples(len), refined);
    d_reader.start(frame_samples(len), refined, {});
    d_stage = stage::header;
}

void receiver::take_header()
{
    d_misfit = d_reader.misfit();
    if (const auto payload = d_reader.read_header(d_report)) {
        d_payload = *payload;
        d_reader.expect_payload(d_payload, d_report);
        const bool is_hopeless = d_payload.n_symbols >= long_payload_symbols &&
                                 d_n_moving_frames % frames_per_fast_trial != 0;
        d_stage = is_hopeless || d_payload.has_comb ? stage::awaiting_end : stage::payload;
        return;
    }
    d_reader.describe(d_report);
    const int len = std::max(d_n_read, header_len());
    const auto try_again = [&] {
        d_second_reader.prepare(frame_samples(len), len, d_mark);
        const auto payload = d_second_reader.read_header(d_report);
        return payload || !d_format->header().has_comb
                   ? payload
                   : d_comb_reader->read_header(frame_samples(len), d_mark, d_report);
    };
    auto payload = try_again();
    if (!payload && switch_source())
        payload = try_again();
    if (payload) {
        d_payload = *payload;
        d_stage = stage::awaiting_end;
    } else if (d_format->has_long_header() && !d_expects_long_header) {
        d_format->expect_long_header(d_expects_long_header = true);
        d_stage = stage::preamble;
        d_upright.reset(-d_second_reader.margin());
    } else {
        end_frame(0);
    }
}

void receiver::take_payload()
{
    d_misfit = d_reader.misfit();
    d_reader.read_payload(d_report);
    if (!d_report.crc_ok) {
        d_stage = stage::awaiting_end;
        return;
    }
    d_n_moving_frames = 0;
    end_frame(d_n_read);
}

// Between the prompt and the filtered samples. False if they hardly differ.
bool receiver::switch_source()
{
    if (!d_stream.stops_bands())
        return false;
    d_reads_filtered = !d_reads_filtered;
    d_upright.reset(-d_second_reader.margin());
    return true;
}

bool receiver::read_scattered(int len)
{
    const auto saves = [&](const sample* frame) {
        d_comb_reader->read_payload(frame, d_mark, d_payload, d_report);
        return d_report.crc_ok;
    };
    if (len >= frame_len() && saves(frame_samples(len)))
        return true;
    d_second_reader.prepare(frame_samples(len), len, d_mark);
    if (d_second_reader.met_impulses())
        d_stream.look_soon();
    return saves(d_second_reader.mended()) ||
           (len >= frame_len() && switch_source() && saves(frame_samples(len)));
}

bool receiver::read_again(int len)
{
    if (d_payload.has_comb)
        return read_scattered(len);
    const bool is_long = d_payload.n_symbols >= long_payload_symbols;
    const bool may_move =
        is_long || d_misfit > moving_misfit || d_payload.points->is_differential();
    const bool tries_motion_first = is_long && d_n_moving_frames > 0;
    const auto saves = [&](bool expects_motion) {
        d_second_reader.read_payload(d_payload, expects_motion, d_report);
        if (d_report.crc_ok)
            d_n_moving_frames = expects_motion ? d_n_moving_frames % frames_per_fast_trial + 1 : 0;
        return d_report.crc_ok || d_report.is_foreign;
    };
    d_second_reader.prepare(frame_samples(len), len, d_mark);
    if (d_second_reader.met_impulses())
        d_stream.look_soon(); // they hide other frames' preambles
    if (saves(tries_motion_first) || (may_move && saves(!tries_motion_first)))
        return true;
    if (!switch_source())
        return false;
    d_second_reader.prepare(frame_samples(len), len, d_mark);
    return saves(tries_motion_first);
}

// They were measured on the preamble.
void receiver::refer_levels_to_frame()
{
    if (d_grid.symbol_power == 1)
        return;
    const double preamble_share = 1.0 * d_grid.preamble.len() / frame_len();
    const double change_db =
        10 * std::log10(preamble_share + (1 - preamble_share) * d_grid.symbol_power);
    d_report.snr_db += change_db;
    if (d_report.level_dbfs)
        *d_report.level_dbfs += change_db;
}

// `len` is 0 for a frame that was not read to its end.
void receiver::end_frame(int len)
{
    if (d_stage == stage::idle)
        return;
    if (len == 0 && d_stage == stage::payload)
        d_reader.describe(d_report);
    const bool has_header = d_stage >= stage::payload;
    if (has_header) {
        d_stream.expect_signal();
        refer_levels_to_frame();
    }
    d_stage = stage::idle;
    // Short of the end, which a clock error or an echo may have moved past the next start.
    d_reported_to = d_mark.start + std::max(len - d_config.fft_len, d_grid.preamble.long_start);
    if (!d_report.crc_ok && !d_report.is_foreign)
        d_stream.look_soon();
    if (has_header || !d_is_doubtful)
        d_on_frame(d_report);
}

} // namespace gr::ici::kernel
