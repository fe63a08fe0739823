// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/demodulator.h"
#include "link/demod/differential_detector.h"
#include "link/demod/noise_map.h"
#include "link/demod/step_demapper.h"
#include "link/slip_finder.h"
#include <gnuradio/ici/kernel/frame_report.h>

namespace gr::ici::kernel {

//! Nothing for a power that is not a finite number above 0.
inline std::optional<double> decibels(double power)
{
    return std::isfinite(power) && power > 0 ? std::optional(10 * std::log10(power)) : std::nullopt;
}

//! One reading of one frame: it takes cells from the demodulator, and soft bits to the format.
class frame_reader
{
public:
    //! Both must outlive it.
    frame_reader(frame_format& format, const link_config& config);

    void keep_cells(bool keep) { d_keep_cells = keep; }

    //! Measures the channel, and expects the header. `frame` points at the frame's first sample.
    void start(const sample* frame, const frame_mark& mark, const reading& way);

    //! From the frame's start: the samples that the next symbol needs.
    int samples_needed() const { return d_demodulator.window_end(); }
    int symbols_left() const { return d_symbols_left; }
    void take_symbol(const sample* frame);
    //! Whether a symbol so far has shown that the frame is of another kind.
    bool is_foreign() const { return d_is_foreign; }

    // Each of these follows the last symbol of its section.

    //! The payload that follows, or nothing if the header is damaged.
    std::optional<frame_section> read_header(frame_report& report);
    //! `report` holds the header, and must live until read_payload().
    void expect_payload(const frame_section& payload, const frame_report& report);
    void read_payload(frame_report& report);

    //! Adds the level, the EVM so far, and the response if the settings ask for it.
    void describe(frame_report& report) const;

    //! How far the symbols have strayed from what the long training promised: 1 is not at all.
    float misfit() const { return d_demodulator.misfit(); }

private:
    void expect(const frame_section& section);
    float* weighed_soft_bits();

    frame_format& d_format;
    const bool d_reports_channel;
    demodulator d_demodulator;
    step_demapper d_steps;
    differential_detector d_sequences;
    noise_map d_noise;
    slip_finder d_slips;

    bool d_keep_cells = false;
    reading d_way;
    frame_section d_section{};
    int d_symbols_left = 0;
    stream_window<float> d_soft;
    samples d_cells, d_undecided;
    int d_n_taken = 0;
    bool d_is_foreign = false;
};

} // namespace gr::ici::kernel
