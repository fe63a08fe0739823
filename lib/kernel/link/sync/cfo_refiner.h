// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/formats/frame_format.h"
#include <gnuradio/ici/kernel/classen_estimator.h>
#include <gnuradio/ici/kernel/ekf_estimator.h>
#include <gnuradio/ici/kernel/frame_report.h>
#include <gnuradio/ici/kernel/link_config.h>

namespace gr::ici::kernel {

/*!
 * Runs the estimator that the user chose. Acquisition always gives the timing and the whole
 * spacings; the estimator gives the fraction.
 */
class cfo_refiner
{
public:
    cfo_refiner(const frame_format& format, link_estimator method);

    //! From the frame's start: the preamble and the first two symbols.
    int samples_needed() const { return static_cast<int>(d_frame.size()); }

    void refine(const sample* frame, frame_mark& mark);

private:
    std::optional<double> residual();

    const frame_grid d_grid;
    const link_estimator d_method;
    classen_estimator d_classen;
    ekf_estimator d_ekf;
    samples d_frame;
};

} // namespace gr::ici::kernel
