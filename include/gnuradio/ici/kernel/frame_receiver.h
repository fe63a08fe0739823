// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/frame_bits.h>
#include <gnuradio/ici/kernel/hfmsdd.h>
#include <gnuradio/ici/kernel/link_cfo.h>
#include <gnuradio/ici/kernel/symbol_tracker.h>

#include <functional>

namespace gr::ici::kernel {

struct frame_report {
    int64_t start = 0;
    double cfo = 0;
    double snr_db = 0;
    std::optional<frame_header> header; //!< nothing if it was damaged
    bool crc_ok = false;
    int repaired_bits = 0;
    bytes payload; //!< as received, also when the CRC fails; empty if the frame was cut off
    samples cells; //!< the payload's equalised symbols, if they were asked for
};

//! The packet receiver: samples in, a report for each frame out.
class frame_receiver
{
public:
    using listener = std::function<void(const frame_report&)>;

    frame_receiver(const link_config& config, listener on_frame);

    void keep_cells(bool keep) { d_keep_cells = keep; }

    //! Reports each frame as soon as its last sample is in.
    void process(const sample* in, int64_t n);

    //! Marks a break or the end of the stream. Positions go on counting.
    void flush();

private:
    void find_frames();
    void demodulate_up_to(int64_t limit);
    void begin_frame();
    void take_symbol(const sample* in);
    void take_header();
    void detect_differential(const constellation& points, bool is_last);
    void append_soft_bits(const constellation& points, const sample* cells, int n_cells);
    void end_frame();

    enum class stage { idle, preamble, header, payload };

    const frame_layout d_layout;
    const listener d_on_frame;
    preamble_finder d_finder;
    link_cfo d_link_cfo;
    symbol_tracker d_tracker;
    bit_decoder d_decoder;
    std::array<std::unique_ptr<hfmsdd>, 3> d_differential; // by bits per point

    bool d_keep_cells = false;
    int64_t d_stream_start = 0;
    int64_t d_position = 0;
    stage d_stage = stage::idle;
    frame_mark d_mark{};
    frame_report d_report;
    int d_symbols_left = 0;
    stream_window<float> d_soft;
    samples d_scratch;
    bytes d_steps;
};

} // namespace gr::ici::kernel
