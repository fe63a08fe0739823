// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/second_reader.h"
#include "link/sync/repeat_measure.h"

namespace gr::ici::kernel {

namespace {

// A window at one end of the long training's guard is taken if it has this much less noise.
// Chance gives 0.7 dB.
constexpr double cleaner_by_db = 1.5;
// Samples. A path between two samples spreads by as many, down to -25 dB.
constexpr int skirt_len = 4;
// A clock error is worth resampling when it moves the outermost carriers by this many spacings,
// which makes ICI 35 dB down.
constexpr double tolerated_edge_cfo = 0.01;
constexpr double worst_clock_ppm = 200;
// The tracker takes the offset up by itself after this many symbols.
constexpr int most_prefixes = 32;
// In variances of the preamble's estimate: three deviations.
constexpr double cfo_significance = 9;

} // namespace

second_reader::second_reader(const frame_format& format, frame_reader& reader, cfo_refiner& refiner)
    : d_grid(format.grid()), d_reader(reader), d_refiner(refiner), d_mender(d_grid),
      d_long_symbols(d_grid.preamble),
      d_prefixes(d_grid.preamble.fft_len, { std::max(1, d_grid.prefix_len) })
{
}

void second_reader::prepare(const sample* frame, int len, const frame_mark& mark)
{
    d_frame = d_mender.mend(frame, len);
    d_len = len + d_mender.margin();
    d_mark = mark;
    find_clean_window();

    const double ppm_to_edge_cfo = 1e-6 * d_grid.preamble.edge;
    if (worst_clock_ppm * ppm_to_edge_cfo > tolerated_edge_cfo) {
        d_long_symbols.measure(d_frame + d_shift, d_mark.cfo, d_mark.cfo);
        const double ppm = d_long_symbols.clock_ppm();
        if (std::abs(ppm) * ppm_to_edge_cfo > tolerated_edge_cfo &&
            std::abs(ppm) < worst_clock_ppm) {
            d_frame = d_mender.undo_clock_error(ppm);
            find_clean_window();
        }
    }
    if (d_shift != 0)
        mend_window_ends();
    d_refiner.refine(d_frame, d_mark);
    d_symbols_cfo = symbols_cfo(len);
}

// Such a window has no room to spare, so the paths' skirts bring the short training into its
// start and the header into its end. The other copy of each end lies in the middle, and is clean.
void second_reader::mend_window_ends()
{
    const int n = d_grid.preamble.fft_len;
    sample* first = d_frame + d_grid.preamble.long_window() + d_shift;
    const sample dc = mean(d_frame, d_len);
    const auto turn = sample(std::polar(1.0, two_pi * d_mark.cfo));
    for (int i = 0; i < skirt_len; i++) {
        first[i] = dc + (first[n + i] - dc) * std::conj(turn);
        first[2 * n - 1 - i] = dc + (first[n - 1 - i] - dc) * turn;
    }
}

// Phase noise in the preamble passes for an offset, but over many prefixes it averages out.
double second_reader::symbols_cfo(int len)
{
    const int n = d_grid.preamble.fft_len;
    const int n_symbols =
        std::min((len - d_grid.preamble.len()) / d_grid.symbol_len(), most_prefixes);
    if (n_symbols * d_grid.prefix_len < n)
        return 0;
    const sample* first = d_frame + d_grid.preamble.len();
    const int n_samples = n_symbols * d_grid.symbol_len();
    d_symbols.resize(n_samples);
    rotate(first, d_symbols.data(), n_samples, 0, -d_mark.cfo / n, mean(first, n_samples));
    const double change = d_prefixes.estimate(d_symbols.data(), n_samples).value_or(0);
    return change * change > cfo_significance * d_mark.cfo_variance ? change : 0;
}

// An echo past the middle of the guard spoils the usual window, but not one at the guard's end.
void second_reader::find_clean_window()
{
    const int n = d_grid.preamble.fft_len;
    const frame_mark rough = d_mark;
    const auto measured = [&](int shift) {
        frame_mark mark = rough;
        repeat_measure(d_frame + d_grid.preamble.long_window() + shift, n).describe(n, mark);
        return mark;
    };
    d_shift = 0;
    d_mark = measured(0);
    double to_beat_db = d_mark.snr_db + cleaner_by_db;
    for (const int shift : { -n / 4, n / 4 }) {
        if (const frame_mark mark = measured(shift);
            d_grid.cp_len > n / 4 && mark.snr_db > to_beat_db) {
            d_shift = shift;
            d_mark = mark;
            to_beat_db = mark.snr_db;
        }
    }
}

void second_reader::take_section()
{
    while (d_reader.symbols_left() > 0 && !d_reader.is_foreign() &&
           d_reader.samples_needed() <= d_len)
        d_reader.take_symbol(d_frame);
}

void second_reader::start(bool expects_motion, bool is_differential)
{
    reading way;
    way.is_second = true;
    way.expects_motion = expects_motion && !is_differential;
    way.by_sequences = expects_motion && is_differential;
    way.training_shift = d_shift;
    way.symbols_cfo = expects_motion ? 0 : d_symbols_cfo;
    d_reader.start(d_frame, d_mark, way);
    take_section();
}

std::optional<frame_section> second_reader::read_header(frame_report& report)
{
    start(false, false);
    return d_reader.symbols_left() == 0 ? d_reader.read_header(report) : std::nullopt;
}

void second_reader::read_payload(const frame_section& payload, bool expects_motion,
                                 frame_report& report)
{
    start(expects_motion, payload.points->is_differential());
    d_reader.expect_payload(payload, report);
    take_section();
    report.is_foreign = d_reader.is_foreign();
    if (d_reader.symbols_left() > 0 || report.is_foreign)
        return;
    d_report = report;
    d_report.cfo = d_mark.cfo;
    d_report.snr_db = d_mark.snr_db;
    d_reader.read_payload(d_report);
    if (d_report.crc_ok || report.payload.empty() ||
        d_report.evm_db.value_or(INFINITY) < report.evm_db.value_or(INFINITY))
        std::swap(report, d_report);
}

} // namespace gr::ici::kernel
