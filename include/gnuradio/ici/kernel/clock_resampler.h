// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/stream_window.h>

namespace gr::ici::kernel {

/*!
 * Resamples by 1 + ppm / 1e6, with no delay. GNU Radio's MMSE interpolator passes only half
 * the band; this windowed sinc is good to -55 dB up to 0.43 of the sample rate.
 */
class clock_resampler
{
public:
    explicit clock_resampler(double ppm);

    void push(const sample* in, int n);
    //! Lets read() reach the last sample.
    void end_stream();
    //! Starts a new stream. Positions count from its first sample.
    void reset();

    //! How many samples read() can give.
    int ready() const;
    void read(sample* out, int n);

    //! How many samples read_held() can give: all before output_position() of the next input.
    int n_held() const;
    //! Reads as if silence followed. Unlike end_stream(), it puts none into the stream.
    void read_held(sample* out, int n);

    //! The output that lies nearest to an input.
    int64_t output_position(int64_t input_position) const;

private:
    static constexpr int half_span = 16;
    static constexpr int n_phases = 2048;

    static const std::vector<float>& taps_by_phase();

    const double d_error;
    const float* d_taps;
    sample_window d_window;
    int64_t d_n_read = 0;
    int64_t d_n_padded = 0;
};

} // namespace gr::ici::kernel
