// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/rotator.h>
#include <gnuradio/ici/kernel/stream_window.h>

namespace gr::ici::kernel {

struct conversion {
    double step = 1;          //!< input samples to an output sample; at 1 there is no filter
    double cutoff = 0.5;      //!< of the lower rate: where the filter is 6 dB down
    double transition = 0.15; //!< of the lower rate: the width of its slope
    double shift = 0;         //!< cycles per sample of the higher rate, applied at that rate
    bool limits = false;      //!< clips I and Q to full scale, last of all
};

//! Shifts a stream and resamples it by any ratio. Output k lies at input k * step: no delay.
class rate_converter
{
public:
    explicit rate_converter(const conversion& settings);

    //! Appends the outputs whose inputs have all come.
    void process(const sample* in, int64_t n, samples& out);
    //! Appends the rest, as if silence followed, and starts a new stream.
    void flush(samples& out);

    //! How many outputs lie before an input of this stream.
    int64_t n_outputs_before(int64_t input_position) const;
    //! How many values of I or Q have been clipped.
    uint64_t n_clipped() const { return d_n_clipped; }

private:
    void start_stream();
    void filter(int64_t n_inputs, samples& out);
    void finish(sample* out, int64_t n);

    const conversion d_settings;
    const int d_half_span;
    const int d_n_phases;
    std::vector<float> d_taps; // a row for each phase, with each tap twice: for I and for Q
    rotator d_rotator;
    sample_window d_window;
    int64_t d_n_given = 0;
    uint64_t d_n_clipped = 0;
};

} // namespace gr::ici::kernel
