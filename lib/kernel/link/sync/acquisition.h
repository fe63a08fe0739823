// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/sync/preamble_shape.h"
#include <gnuradio/ici/kernel/frame_report.h>
#include <gnuradio/ici/kernel/symbol_matcher.h>

namespace gr::ici::kernel {

//! Marks the preambles in a stream that the caller owns, with their total CFO and their SNR.
class acquisition
{
public:
    acquisition(preamble_shape parts, double max_cfo, double threshold);

    //! Starts `stream` anew at `position`, after a preamble's length of zeros.
    void start_stream(sample_window& stream, int64_t position);

    //! Pads `stream`, so that next() reaches a preamble at its very end.
    void end_stream(sample_window& stream);

    //! `stream` must hold all from settled() on.
    std::optional<frame_mark> next(const sample_window& stream);

    //! No later frame starts before this.
    int64_t settled() const;

private:
    std::optional<frame_mark> examine(const sample_window& stream,
                                      const repetition_detector::hit& hit);

    const preamble_shape d_parts;
    const int d_fft_len;
    const double d_max_cfo;
    repetition_detector d_detector;
    symbol_matcher d_matcher;
    int64_t d_earliest_start = 0;
    int64_t d_latest_start = 0;
};

} // namespace gr::ici::kernel
