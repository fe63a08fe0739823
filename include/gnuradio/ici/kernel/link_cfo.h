// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/classen_estimator.h>
#include <gnuradio/ici/kernel/ekf_estimator.h>
#include <gnuradio/ici/kernel/link_config.h>
#include <gnuradio/ici/kernel/preamble_finder.h>

namespace gr::ici::kernel {

class cfo_refiner;

/*!
 * Runs the estimator that the link is configured with. The preamble always gives the
 * timing and the whole spacings; the estimator gives the fraction.
 */
class link_cfo
{
public:
    explicit link_cfo(const frame_layout& layout);
    link_cfo(const link_cfo& other);
    ~link_cfo();

    //! From the frame's start: the preamble and the first two header symbols.
    int samples_needed() const;

    //! Mends `mark.cfo` and its variance. `frame` points at the frame's first sample.
    void refine(const sample* frame, frame_mark& mark);

private:
    const std::unique_ptr<cfo_refiner> d_refiner;
};

} // namespace gr::ici::kernel
