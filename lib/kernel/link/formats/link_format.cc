// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/formats/link_format.h"
#include <gnuradio/ici/kernel/frame_report.h>

namespace gr::ici::kernel {

link_format::link_format(const link_config& config)
    : d_layout(config), d_grid{ link_training(config.fft_len), d_layout.plan, config.self_cancel,
                                config.cp_len, d_layout.prefix_len },
      d_decoder(d_layout), d_encoder(d_layout), d_reference(d_layout.plan.n_cells())
{
}

void link_format::write_pilots(int index, sample* cells) const
{
    carrier_plan::write_pilots(index, d_layout.plan.n_pilot_cells, cells);
}

frame_section link_format::header() const
{
    return { &constellation::of(modulation::qpsk), d_layout.n_header_symbols,
             d_layout.plan.n_data_cells };
}

std::optional<frame_section> link_format::read_header(float* soft, frame_report& report)
{
    report.header = d_decoder.decode_header(soft);
    if (!report.header)
        return std::nullopt;
    const constellation& points = constellation::of(report.header->payload_modulation);
    return frame_section{ &points, d_layout.n_payload_symbols(*report.header),
                          d_layout.n_payload_cells(*report.header),
                          points.is_differential() ? last_header_cells(*report.header) : nullptr };
}

const sample* link_format::last_header_cells(const frame_header& header)
{
    const frame_section section = this->header();
    const int last = section.n_symbols - 1;
    section.points->map(d_encoder.header_bits(header) +
                            last * section.n_cells * section.points->bits_per_point(),
                        section.n_cells, d_reference.data());
    write_pilots(last, &d_reference[section.n_cells]);
    return d_reference.data();
}

void link_format::read_payload(float* soft, frame_report& report)
{
    const auto repaired = d_decoder.decode_payload(*report.header, soft, report.payload);
    report.crc_ok = repaired.has_value();
    report.repaired_bits = repaired.value_or(0);
}

float link_format::agreement(const float* soft, int index, const frame_report& report)
{
    return d_decoder.agreement(*report.header, soft, index);
}

} // namespace gr::ici::kernel
