// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/ekf_estimator.h>
#include <gnuradio/ici/kernel/stream_window.h>

#include <functional>

namespace gr::ici::kernel {

//! Python's ici.cfo_estimator documents each setting.
struct estimator_config {
    int fft_len = 64;
    std::vector<int> cp_len = { 16 };
    std::string method = "cyclic_prefix";
    int n_symbols = 32;
    int gap_len = 0;
    double loop_gain = 0.25;
    int period = 16;
    int n_periods = 10;
    std::vector<int> pilot_carriers;
    std::vector<samples> pilot_symbols;
    double max_cfo = 4;
    samples training;
    int max_delay = 16;
    double max_drift = 1e-4;
    double snr_db = 20;
    int offset = 0;
    std::optional<int> interval;
    bool refine = false;
};

struct cfo_estimate {
    double cfo = 0;
    std::optional<int> timing;       //!< from `start` to a symbol's start; blind method only
    std::optional<double> coherence; //!< blind method and Classen only
    int64_t start = 0;               //!< the first sample that it applies to
    int64_t segment_start = 0;       //!< the first sample that it was measured on
};

//! One method, behind the interface that stream_estimator drives.
struct segment_method {
    int span;   //!< the samples that an estimate takes
    int stride; //!< from one segment to the next, when they lie back to back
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
