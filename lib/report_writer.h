// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/frame_report.h>
#include <gnuradio/ici/kernel/stream_clock.h>

#include <pmt/pmt.h>

namespace gr::ici {

//! Turns a frame's report into the dict that the receivers publish.
class report_writer
{
public:
    pmt::pmt_t dict_of(const kernel::frame_report& frame,
                       const std::optional<kernel::time_stamp>& time);

private:
    const pmt::pmt_t& slow_entries(const kernel::frame_report& frame);

    pmt::pmt_t d_slow_entries;
    std::array<double, 6> d_slow_values{};
};

} // namespace gr::ici
