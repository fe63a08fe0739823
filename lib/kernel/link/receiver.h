// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/demodulator.h"
#include "link/demod/differential_detector.h"
#include "link/sync/acquisition.h"
#include "link/sync/cfo_refiner.h"

#include <functional>

namespace gr::ici::kernel {

//! Owns the samples, and runs the stages on them, for frames of any one format.
class receiver
{
public:
    using listener = std::function<void(const frame_report&)>;

    //! `config` has been checked, and its sizes are the format's.
    receiver(std::unique_ptr<frame_format> format, link_config config, listener on_frame);

    void keep_cells(bool keep) { d_keep_cells = keep; }
    void process(const sample* in, int64_t n);
    void flush();

private:
    void find_frames();
    void demodulate_up_to(int64_t limit);
    void begin_frame();
    void begin_section(const frame_section& section);
    void take_symbol(const sample* in);
    void take_header();
    void take_payload();
    void end_frame();

    enum class stage { idle, preamble, header, payload };

    const std::unique_ptr<frame_format> d_format;
    const link_config d_config;
    const listener d_on_frame;
    sample_window d_stream;
    acquisition d_acquisition;
    cfo_refiner d_refiner;
    demodulator d_demodulator;
    differential_detector d_differential;

    bool d_keep_cells = false;
    int64_t d_stream_start = 0;
    int64_t d_position = 0;
    stage d_stage = stage::idle;
    frame_mark d_mark{};
    frame_report d_report;
    frame_section d_section{};
    int d_symbols_left = 0;
    stream_window<float> d_soft;
};

} // namespace gr::ici::kernel
