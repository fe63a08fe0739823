// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/comb_demodulator.h"
#include "link/demod/noise_map.h"

namespace gr::ici::kernel {

//! What frame_reader is for the other frames: it reads those with scattered pilots, all at once.
class comb_reader
{
public:
    //! Both must outlive it. The format has a comb.
    comb_reader(frame_format& format, const link_config& config);

    void keep_cells(bool keep) { d_keep_cells = keep; }

    // `frame` points at the first sample, and reaches to the section's end.

    std::optional<frame_section> read_header(const sample* frame, const frame_mark& mark,
                                             frame_report& report);
    //! `report` holds the header.
    void read_payload(const sample* frame, const frame_mark& mark, const frame_section& payload,
                      frame_report& report);

private:
    float* soft_bits(const frame_section& section, int first_symbol);
    void describe(frame_report& report);

    frame_format& d_format;
    const bool d_reports_channel, d_cancels_ici;
    bool d_keep_cells = false;
    comb_demodulator d_demodulator;
    noise_map d_noise;
    std::vector<float> d_soft;
    samples d_cells;
    double d_error_power = 0;
};

} // namespace gr::ici::kernel
