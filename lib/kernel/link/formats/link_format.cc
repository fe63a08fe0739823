// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/formats/link_format.h"
#include <gnuradio/ici/kernel/frame_report.h>

#include <cmath>

namespace gr::ici::kernel {

namespace {

// Self-cancellation shapes each symbol like a power of a sine, so its prefix is quiet.
double mean_symbol_power(const frame_layout& layout)
{
    const int n = layout.config.fft_len;
    const auto energy_before_end = [&](int len) {
        double sum = 0;
        for (int i = 1; i <= len; i++)
            sum += std::pow(std::sin(M_PI * i / n), 2 * (layout.config.self_cancel - 1));
        return sum;
    };
    return energy_before_end(layout.symbol_len) / energy_before_end(n) * n / layout.symbol_len;
}

const frame_header& header_of(const frame_report& report)
{
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a payload follows its header
    return *report.header;
}

} // namespace

link_format::link_format(const link_config& config)
    : d_layout(config), d_grid{ link_training(config.fft_len),
                                d_layout.plan,
                                config.self_cancel,
                                config.cp_len,
                                d_layout.prefix_len,
                                0,
                                0,
                                mean_symbol_power(d_layout) },
      d_decoder(d_layout), d_encoder(d_layout), d_spread_decoder(d_layout),
      d_spread_encoder(d_layout), d_reference(d_layout.plan.n_cells())
{
}

void link_format::write_pilots(int index, sample* cells) const
{
    carrier_plan::write_pilots(index, d_layout.plan.n_pilot_cells, cells);
}

const pilot_comb* link_format::comb() const
{
    return d_spread_encoder.comb().is_empty() ? nullptr : &d_spread_encoder.comb();
}

frame_section link_format::header() const
{
    frame_section section{ &constellation::of(modulation::qpsk),
                           d_is_spread ? d_layout.n_long_header_symbols : d_layout.n_header_symbols,
                           d_layout.plan.n_data_cells };
    section.has_comb = d_is_spread && comb() != nullptr;
    return section;
}

std::optional<frame_section> link_format::read_header(float* soft, frame_report& report)
{
    report.header =
        d_is_spread ? d_spread_decoder.decode_header(soft) : d_decoder.decode_header(soft);
    if (!report.header)
        return std::nullopt;
    const frame_header& header = *report.header;
    frame_section payload{ &constellation::of(header.payload_modulation),
                           d_layout.n_payload_symbols(header), d_layout.n_payload_cells(header) };
    payload.reference = payload.points->is_differential() ? last_header_cells(header) : nullptr;
    payload.has_comb = header.is_scattered;
    return payload;
}

const sample* link_format::last_header_cells(const frame_header& header)
{
    const frame_section section = this->header();
    const int last = section.n_symbols - 1;
    const uint8_t* bits =
        d_is_spread ? d_spread_encoder.header_bits(header) : d_encoder.header_bits(header);
    section.points->map(bits + last * section.n_cells * section.points->bits_per_point(),
                        section.n_cells, d_reference.data());
    if (section.has_comb)
        comb()->write(last, section.n_cells, d_reference.data());
    write_pilots(last, &d_reference[section.n_cells]);
    return d_reference.data();
}

void link_format::read_payload(float* soft, frame_report& report)
{
    if (d_is_spread) {
        report.crc_ok = d_spread_decoder.decode_payload(header_of(report), soft, report.payload);
        return;
    }
    const auto repaired = d_decoder.decode_payload(header_of(report), soft, report.payload);
    report.crc_ok = repaired.has_value();
    report.repaired_bits = repaired.value_or(0);
}

float link_format::agreement(const float* soft, int index, const frame_report& report)
{
    // No symbol of a spread payload has parities of its own.
    return d_is_spread ? 0 : d_decoder.agreement(header_of(report), soft, index);
}

} // namespace gr::ici::kernel
