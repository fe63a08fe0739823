// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/classen_estimator.h>
#include <gnuradio/ici/kernel/ekf_estimator.h>
#include <gnuradio/ici/kernel/link_config.h>
#include <gnuradio/ici/kernel/preamble_finder.h>

namespace gr::ici::kernel {

/*!
 * Runs the estimator that the link is configured with. The preamble always gives the
 * timing and the whole spacings; the estimator gives the fraction.
 */
class link_cfo
{
public:
    explicit link_cfo(const frame_layout& layout);

    //! From the frame's start: the preamble and the first two header symbols.
    int samples_needed() const { return static_cast<int>(d_frame.size()); }

    void refine(const sample* frame, frame_mark& mark);

private:
    std::optional<double> residual();

    const frame_layout& d_layout;
    const samples d_preamble;
    classen_estimator d_classen;
    ekf_estimator d_ekf;
    samples d_frame;
};

} // namespace gr::ici::kernel
