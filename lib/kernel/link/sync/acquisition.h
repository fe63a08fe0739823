// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/sync/preamble_shape.h"
#include <gnuradio/ici/kernel/frame_report.h>
#include <gnuradio/ici/kernel/symbol_matcher.h>

#include <array>

namespace gr::ici::kernel {

struct found_frame {
    frame_mark mark;  //!< with I and Q the right way round
    bool is_mirrored; //!< I and Q are swapped, or one is negated
    bool is_whole;    //!< its short training has not lost its start
    bool is_sure;     //!< not even data with echoes and a long prefix could look like this
    bool is_faint;    //!< too weak or too uneven to count, unless a strong header bears it out
};

//! Marks the preambles in a stream that the caller owns, with their total CFO and their SNR.
class acquisition
{
public:
    acquisition(preamble_shape parts, double max_cfo, double threshold, bool finds_mirrored);

    //! From now on it gives faint marks too.
    void mark_faint_frames();

    //! The samples that a stream must hold before its start, and after its end.
    int lead_len() const { return d_parts.len + d_fft_len; }
    int tail_len() const { return d_detector.lookahead(); }

    //! A stream begins at `position`. A preamble may have lost its first periods to that.
    void start_stream(int64_t position);
    //! Searches the same stream again, for frames from `position` on.
    void go_back_to(int64_t position);
    //! The stream ends at `position`; what follows is padding.
    void end_stream(int64_t position);

    //! `stream` must hold all from settled() on.
    std::optional<found_frame> next(const sample_window& stream);

    //! No later frame starts before this.
    int64_t settled() const;

    //! Clear repetitions that no known symbol followed.
    int64_t n_strangers() const { return d_n_strangers; }

private:
    bool is_plausible(const symbol_matcher::match& match, double coherence) const;
    std::optional<found_frame> examine(const sample_window& stream,
                                       const repetition_detector::hit& hit);
    std::pair<symbol_matcher::match, bool> match_either_way(const sample* in, sample coherence);

    const preamble_shape d_parts;
    const int d_fft_len;
    const double d_max_cfo;
    const bool d_finds_mirrored;
    repetition_detector d_detector;
    std::array<symbol_matcher, 2> d_matchers; // upright, and mirrored
    bool d_marks_faint = false;
    bool d_was_mirrored = false;
    int64_t d_n_strangers = 0;
    int64_t d_earliest_start = 0;
    int64_t d_latest_start = 0;
};

} // namespace gr::ici::kernel
