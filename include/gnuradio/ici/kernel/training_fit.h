// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <optional>

namespace gr::ici::kernel {

//! The offset at the FFT peak of y conj(x), over the delays of x up to `max_delay`.
std::optional<double> find_training_peak(const sample* y, const sample* x, int n, int fft_len,
                                         double max_cfo, int max_delay);

//! A channel of a few paths that turns training into what was received.
struct echo_model {
    //! Adds paths one at a time, while each explains more than noise would.
    static std::optional<echo_model> fit(const sample* y, const sample* x, int n,
                                         double turns_per_sample, int max_delay);

    //! The training through the channel. Zero where that needs samples outside `x`.
    void apply(const sample* x, int n, samples& out) const;

    std::vector<int> delays;
    std::vector<std::complex<double>> gains; //!< at the carrier phase of the first sample
    double noise = 0;                        //!< power per sample
};

} // namespace gr::ici::kernel
