// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/ekf_estimator.h>
#include <gnuradio/ici/kernel/stream_window.h>

#include <functional>

namespace gr::ici::kernel {

/*!
 * Every method reads fft_len, offset, interval and refine. Of the rest:
 *
 * | method              | reads                                                                |
 * |---------------------|----------------------------------------------------------------------|
 * | cyclic_prefix       | cp_len, gap_len, n_symbols                                           |
 * | cyclic_prefix_blind | the same. It finds the symbols' timing too                           |
 * | cyclic_prefix_loop  | cp_len, gap_len, loop_gain                                           |
 * | repeated            | period, n_periods                                                    |
 * | moose               | nothing: a segment is two equal symbols with no prefix between them  |
 * | classen             | cp_len, n_symbols, pilot_carriers, pilot_symbols, max_cfo, loop_gain |
 * | ekf                 | training, max_cfo, max_delay                                         |
 * | ekf_one_state       | training, snr_db. The carrier phase must be 0 and the gain 1         |
 * | ekf_tracking        | training, max_cfo, max_delay, max_drift                              |
 */
struct estimator_config {
    //! The samples in a symbol, without its prefix: even, 16 to 32768.
    int fft_len = 64;
    //! The prefix in samples, or a pattern of them that repeats, as in LTE. Classen takes one.
    std::vector<int> cp_len = { 16 };
    //! A name from the table above.
    std::string method = "cyclic_prefix";
    //! The symbols to an estimate, rounded up to whole patterns. Blind needs 4, and Classen 2.
    int n_symbols = 32;
    //! The zeros after each symbol, in samples: 0 to fft_len.
    int gap_len = 0;
    //! The weight of each new measurement while tracking: 1e-6 to 1.
    double loop_gain = 0.25;
    //! Of the training, in samples. The range is +-fft_len / (2 period) spacings.
    int period = 16;
    //! The periods to an estimate: 2 or more.
    int n_periods = 10;
    //! Signed carrier numbers; 0 is DC.
    std::vector<int> pilot_carriers;
    //! A row for each symbol, with a value for each pilot carrier. The rows repeat.
    std::vector<samples> pilot_symbols;
    //! How far to search on each side, in spacings: 0 to fft_len / 2.
    double max_cfo = 4;
    //! A segment's samples as they were sent: 8 to 2^20 of them.
    samples training;
    //! The longest echo, in samples: 0 to 256.
    int max_delay = 16;
    //! The size of Doppler ramp to expect, in spacings per sample: 0 to 1.
    double max_drift = 1e-4;
    //! The SNR per sample to assume, in dB: -100 to 200.
    double snr_db = 20;
    //! The samples from the start of the stream or of a frame to the first segment.
    int offset = 0;
    //! The samples from one segment's start to the next's. Nothing: back to back. 0: one a frame.
    std::optional<int> interval;
    //! Take the frame's coarse CFO (its ici_cfo tag) out first, and add it to the result.
    bool refine = false;
};

struct cfo_estimate {
    double cfo = 0;
    std::optional<int> timing;       //!< from `start` to a symbol's start; blind method only
    std::optional<double> coherence; //!< blind method and Classen only
    int64_t start = 0;               //!< the first sample that it applies to
    int64_t segment_start = 0;       //!< the first sample that it was measured on
    double variance = 0;             //!< in spacings squared, from the noise that was measured
};

//! One method, behind the interface that stream_estimator drives.
struct segment_method {
    int span;   //!< the samples that an estimate takes
    int stride; //!< from one segment to the next, when they lie back to back
    //! Gives nothing unless the signal is there.
    //! `elapsed` counts samples since the frame's first segment: at 0, state is forgotten.
    std::function<std::optional<cfo_estimate>(const sample* y, int64_t elapsed, ekf_trace& trace)>
        estimate;

    static segment_method make(const estimator_config& config);
};

//! Cuts a stream into segments, counted from the last frame start, and estimates on each.
class stream_estimator
{
public:
    explicit stream_estimator(const estimator_config& config);

    void push(const sample* in, int n);

    //! A frame starts at the next sample. Call next() until it is empty before this.
    void start_frame(double coarse_cfo);

    //! Gives up the open segment and starts as new. Positions go on counting.
    void end_stream();

    std::optional<cfo_estimate> next();

    //! The filter's path through the last estimate's segment. Empty but for the EKFs.
    const ekf_trace& trace() const { return d_trace; }

    //! No later estimate starts before this.
    int64_t settled() const;

private:
    const estimator_config d_config;
    segment_method d_method;
    sample_window d_window;
    samples d_rotated;
    ekf_trace d_trace;
    bool d_waits_for_frame = false;
    int64_t d_frame_start = 0;
    int64_t d_elapsed = 0;
    double d_coarse_cfo = 0;
};

} // namespace gr::ici::kernel
