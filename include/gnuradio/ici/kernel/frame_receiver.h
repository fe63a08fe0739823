// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/frame_report.h>
#include <gnuradio/ici/kernel/interference.h>

// Programs rely on getting these with this header.
#include <gnuradio/ici/kernel/frame_bits.h>
#include <gnuradio/ici/kernel/hfmsdd.h>
#include <gnuradio/ici/kernel/link_cfo.h>
#include <gnuradio/ici/kernel/symbol_tracker.h>

#include <functional>

namespace gr::ici::kernel {

class receiver;

//! The packet receiver: samples in, a report for each frame out.
class frame_receiver
{
public:
    using listener = std::function<void(const frame_report&)>;

    /*!
     * \param config    the link's settings; a bad one throws std::invalid_argument
     * \param on_frame  called from process() and flush(); the report lives until it returns
     */
    frame_receiver(const link_config& config, listener on_frame);
    ~frame_receiver();

    //! Whether reports carry the payload's equalised symbols.
    void keep_cells(bool keep);

    //! Takes `n` samples, and reports each frame as soon as its last sample is in.
    void process(const sample* in, int64_t n);

    //! For the end of a burst after which no samples may come for long. Reports a frame that is
    //! held only by the clean-up's lag, or by an echo past the burst's end. This is no break.
    void catch_up();

    //! What it is taking out of the stream at present.
    interference found() const;

    //! Marks a break or the end of the stream. Positions go on counting.
    void flush();

private:
    const std::unique_ptr<receiver> d_receiver;
};

} // namespace gr::ici::kernel
