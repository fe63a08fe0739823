// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/repetition_detector.h>
#include <gnuradio/ici/kernel/symbol_matcher.h>

namespace gr::ici::kernel {

struct frame_mark {
    int64_t start;      //!< the frame's first sample, on the strongest path
    int64_t settled_at; //!< the length of stream that it took to find
    double cfo;
    double cfo_variance;
    double snr_db;
};

//! Finds preambles in a stream, with their total CFO and their SNR.
class preamble_finder
{
public:
    //! For the link's preamble, which for 64 carriers is 802.11a's.
    preamble_finder(int fft_len, double max_cfo, double threshold);

    //! For the two sync words of gr-digital's ofdm_tx. `sync_word` is the second, in FFT order.
    preamble_finder(const samples& sync_word, int cp_len, double max_cfo, double threshold);

    //! Starts a new stream, whose first sample is at `position`.
    void reset(int64_t position);

    //! Takes more of the stream, and forgets what lies before both `keep_from` and settled().
    void push(const sample* in, int n, int64_t keep_from);

    //! Pads the stream, so that next() reaches a preamble at its very end.
    void end_stream();

    std::optional<frame_mark> next();

    //! No later frame starts before this.
    int64_t settled() const;

    //! Starts a preamble's length before the stream, with zeros.
    const sample_window& window() const { return d_window; }

private:
    //! Where a preamble's parts lie, from its first sample.
    struct geometry {
        repetition_detector::shape repetition;
        int repetition_end;
        float repetition_sign; // -1 where the period comes back negated
        int match_start, n_match_copies, symbol_start;
        int fine_start, fine_lag;
        int len;
    };

    preamble_finder(const geometry& parts, const samples& known_symbol, double max_cfo,
                    double threshold);
    std::optional<frame_mark> examine(const repetition_detector::hit& hit);

    const geometry d_parts;
    const int d_fft_len;
    const double d_max_cfo;
    repetition_detector d_detector;
    symbol_matcher d_matcher;
    sample_window d_window;
    int64_t d_earliest_start = 0;
    int64_t d_latest_start = 0;
};

} // namespace gr::ici::kernel
