// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/frame_report.h>
#include <gnuradio/ici/kernel/repetition_detector.h>
#include <gnuradio/ici/kernel/symbol_matcher.h>

namespace gr::ici::kernel {

//! Finds preambles in a stream, with their total CFO and their SNR. It takes tones out first, and
//! for the link's preamble also narrow bands and impulses.
class preamble_finder
{
public:
    /*!
     * For the link's preamble, which for 64 carriers is 802.11a's.
     * \param fft_len    carriers: a multiple of 16 from 64 to 32768
     * \param max_cfo    the largest offset to search for, in spacings
     * \param threshold  the detector's, 0.05 to 0.95: a lower one finds weaker frames
     */
    preamble_finder(int fft_len, double max_cfo, double threshold);

    //! For the two sync words of gr-digital's ofdm_tx. `sync_word` is the second, in FFT order.
    preamble_finder(const samples& sync_word, int cp_len, double max_cfo, double threshold);
    ~preamble_finder();

    //! Starts a new stream, whose first sample is at `position`.
    void reset(int64_t position);

    //! Takes more of the stream, and forgets what lies before both `keep_from` and settled().
    void push(const sample* in, int n, int64_t keep_from);

    //! Pads the stream, so that next() reaches a preamble at its very end.
    void end_stream();

    std::optional<frame_mark> next();

    //! Clear repetitions that the known symbol did not follow: frames of another kind, perhaps.
    int64_t n_strangers() const;

    //! No later frame starts before this.
    int64_t settled() const;

    //! The stream without its tones. Zeros stand for a preamble's length before it.
    const sample_window& window() const;

private:
    struct search;
    const std::unique_ptr<search> d_search;
};

} // namespace gr::ici::kernel
