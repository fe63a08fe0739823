// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/formats/link_format.h"
#include <gnuradio/ici/kernel/frame_report.h>

namespace gr::ici::kernel {

link_format::link_format(const link_config& config)
    : d_layout(config), d_grid{ link_training(config.fft_len), d_layout.plan, config.self_cancel,
                                config.cp_len, d_layout.prefix_len },
      d_decoder(d_layout)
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
    return frame_section{ &constellation::of(report.header->payload_modulation),
                          d_layout.n_payload_symbols(*report.header),
                          d_layout.n_payload_cells(*report.header) };
}

void link_format::read_payload(float* soft, frame_report& report)
{
    const auto repaired = d_decoder.decode_payload(*report.header, soft, report.payload);
    report.crc_ok = repaired.has_value();
    report.repaired_bits = repaired.value_or(0);
}

} // namespace gr::ici::kernel
