// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/channel_estimator.h>
#include <gnuradio/ici/kernel/link_config.h>
#include <gnuradio/ici/kernel/preamble_finder.h>
#include <gnuradio/ici/kernel/ramp_tracker.h>
#include <gnuradio/ici/kernel/self_cancel.h>
#include <gnuradio/ici/kernel/symbol_window.h>

namespace gr::ici::kernel {

/*!
 * Turns the symbols of one frame into equalised cells. From the pilots and its own
 * decisions it follows phase, CFO, gain, sample clock and the channel.
 */
class symbol_tracker
{
public:
    //! \param layout  must outlive the tracker
    explicit symbol_tracker(const frame_layout& layout);
    ~symbol_tracker();

    //! `frame` points at the frame's first sample. The mark's CFO is the one to remove.
    void start(const sample* frame, const frame_mark& mark);

    //! The samples that the next symbol needs, counted from the frame's start.
    int window_begin() const;
    int window_end() const;

    //! Demodulates the next symbol from the samples at window_begin().
    void demodulate(const sample* in, const constellation& points);

    //! The last symbol's cells in the order of carrier_plan, and their reliabilities.
    const sample* cells() const;
    const float* weights() const;

    //! The mean offset over the frame so far.
    double cfo() const;

private:
    struct parts;
    const std::unique_ptr<parts> d_parts;
};

} // namespace gr::ici::kernel
