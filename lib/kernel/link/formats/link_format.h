// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/formats/frame_format.h"
#include "link/formats/spread_bits.h"
#include <gnuradio/ici/kernel/frame_bits.h>

namespace gr::ici::kernel {

//! The link's own frame: see docs/frame-format.md.
class link_format final : public frame_format
{
public:
    explicit link_format(const link_config& config);
    link_format(const link_format&) = delete;
    link_format& operator=(const link_format&) = delete;

    const frame_grid& grid() const override { return d_grid; }
    void write_pilots(int index, sample* cells) const override;
    const pilot_comb* comb() const override;
    bool has_long_header() const override { return true; }
    void expect_long_header(bool is_long) override { d_is_spread = is_long; }
    frame_section header() const override;
    std::optional<frame_section> read_header(float* soft, frame_report& report) override;
    void read_payload(float* soft, frame_report& report) override;
    float agreement(const float* soft, int index, const frame_report& report) override;

private:
    const sample* last_header_cells(const frame_header& header);

    const frame_layout d_layout;
    const frame_grid d_grid;
    bit_decoder d_decoder;
    bit_encoder d_encoder;
    spread_decoder d_spread_decoder;
    spread_encoder d_spread_encoder;
    bool d_is_spread = false; // whether a header of version 2 is expected
    samples d_reference;
};

} // namespace gr::ici::kernel
