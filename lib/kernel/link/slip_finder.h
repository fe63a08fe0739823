// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/formats/frame_format.h"
#include <gnuradio/ici/kernel/frame_report.h>

#include <array>
#include <functional>

namespace gr::ici::kernel {

/*!
 * Phase noise can turn a whole differential symbol by a step of its constellation, which its
 * cells do not show. The code does, and failing that the CRC.
 */
class slip_finder
{
public:
    //! Writes a symbol's soft bits, with `slip` steps added to each cell's.
    using demapper = std::function<void(int slip, float* soft)>;

    explicit slip_finder(frame_format& format) : d_format(format) {}

    //! `report` holds the header, and must live until read_payload().
    void start(const frame_section& payload, const frame_report& report);

    //! Writes the next symbol into the payload's `soft`, with the slip that suits the code.
    void demap(const demapper& symbol, double doubt, float* soft);

    //! If the CRC fails, it tries the other choice for each of the most doubtful symbols.
    void read_payload(const float* soft, frame_report& report);

private:
    struct other_choice {
        double doubt = 0;
        int index = 0;
        std::vector<float> soft;
    };

    frame_format& d_format;
    const frame_report* d_report = nullptr;
    int d_order = 0, d_symbol_bits = 0, d_index = 0;
    std::array<other_choice, 2> d_others; // the more doubtful first
    std::vector<float> d_trial;
    frame_report d_trial_report;
};

} // namespace gr::ici::kernel
