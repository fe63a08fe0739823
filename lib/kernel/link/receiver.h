// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/cleanup/clean_stream.h"
#include "link/comb_reader.h"
#include "link/second_reader.h"
#include "link/sync/acquisition.h"

#include <deque>
#include <functional>

namespace gr::ici::kernel {

/*!
 * Owns the samples, and runs the stages on them, for frames of any one format. A frame is read
 * as it comes, by the fast path. Only one that fails is mended and read again.
 */
class receiver
{
public:
    using listener = std::function<void(const frame_report&)>;

    //! `config` has been checked, and its sizes are the format's.
    receiver(std::unique_ptr<frame_format> format, link_config config, listener on_frame);

    void keep_cells(bool keep);
    void process(const sample* in, int64_t n);
    void catch_up();
    void flush();
    interference found() const { return d_stream.found(); }

private:
    static constexpr int64_t never = INT64_MIN; // a frame may start before its stream

    void receive();
    void find_frames(int64_t limit);
    void go_back_to(int64_t position);
    void open_frame(const found_frame& found);
    void read_up_to(int64_t limit);
    void read_open_frame(int64_t limit);
    void give_up_frames(int64_t limit);
    bool resume();
    void skip_foreign_frame();
    const sample* frame_samples(int len);
    bool needs_filter() const;
    void begin_frame();
    void take_header();
    bool switch_source();
    void take_payload();
    int header_len() const;
    int frame_len() const;
    bool read_again(int len);
    bool read_scattered(int len);
    void refer_levels_to_frame();
    void end_frame(int len);

    //! In `awaiting_end` the fast path has given up, and a second reading needs the whole frame.
    enum class stage : uint8_t { idle, preamble, header, payload, awaiting_end };

    const std::unique_ptr<frame_format> d_format;
    const frame_grid& d_grid;
    const link_config d_config;
    const listener d_on_frame;
    acquisition d_acquisition;
    clean_stream d_stream;
    cfo_refiner d_refiner;
    frame_reader d_reader;
    second_reader d_second_reader;
    std::optional<comb_reader> d_comb_reader; // if the format has scattered pilots

    int64_t d_stream_start = 0;
    int64_t d_reported_to = 0;
    // A frame that is being skipped hides every mark up to the first, and weak ones up to its end.
    int64_t d_foreign_training_to = never, d_foreign_to = never;
    std::deque<found_frame> d_passed_over; // while the open frame was being read
    int d_n_moving_frames = 0;             // of the last good ones, that needed the fading tracker

    // The open frame.
    stage d_stage = stage::idle;
    frame_mark d_mark{};
    bool d_is_doubtful = false; // a weak mark, or one inside a frame: without a header it is none
    bool d_expects_long_header = false;
    bool d_reads_filtered = false;
    sample_window d_upright; // a copy, if it is mirrored
    int d_n_read = 0;
    float d_misfit = 0; // of the fast path
    frame_section d_payload{};
    frame_report d_report;
};

} // namespace gr::ici::kernel
