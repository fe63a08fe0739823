// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/link_config.h>
#include <gnuradio/ici/kernel/preamble.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

int divide_up(int total, int part) { return (total + part - 1) / part; }

const link_config& checked(const link_config& config)
{
    require_link_fft_len(config.fft_len);
    require_range("cp_len", config.cp_len, 0, config.fft_len);
    require_range("self_cancel", config.self_cancel, 1, 4);
    require_between("amplitude", config.amplitude, 1e-6, 1);
    require_between("max_cfo", config.max_cfo, 0, config.fft_len / 2.0);
    require_between("threshold", config.threshold, 0.05, 0.95);
    require_range("repair_bits", config.repair_bits, 0, 8);
    if (!config.pulse_weights.empty())
        require_range("pulse_len", static_cast<int>(config.pulse_weights.size()), config.fft_len,
                      4 * config.fft_len);
    return config;
}

} // namespace

const std::vector<std::string>& link_estimator_names()
{
    static const std::vector<std::string> names = { "none",  "cyclic_prefix", "repeated",
                                                    "moose", "classen",       "ekf" };
    return names;
}

link_estimator parse_link_estimator(const std::string& name)
{
    return static_cast<link_estimator>(require_choice("estimator", name, link_estimator_names()));
}

frame_layout::frame_layout(const link_config& settings)
    : config(checked(settings)), payload_modulation(parse_modulation(config.modulation)),
      fec(static_cast<coding>(require_choice("fec", config.fec, coding_names()))),
      estimator(parse_link_estimator(config.estimator)), plan(config.fft_len, config.self_cancel),
      prefix_len(config.cp_len +
                 std::max(0, static_cast<int>(config.pulse_weights.size()) - config.fft_len)),
      symbol_len(config.fft_len + prefix_len),
      // At least two, because Classen's estimator compares their pilots.
      n_header_symbols(std::max(2, divide_up(frame_header::n_coded_bits, 2 * plan.n_data_cells)))
{
    require(prefix_len > 0 || estimator != link_estimator::cyclic_prefix, "cp_len", config.cp_len,
            "above 0 for the cyclic_prefix estimator");
}

int frame_layout::n_payload_cells(const frame_header& header) const
{
    return constellation::of(header.payload_modulation).is_differential() ? plan.n_cells()
                                                                          : plan.n_data_cells;
}

int frame_layout::n_payload_symbols(const frame_header& header) const
{
    return divide_up(header.n_payload_bits(),
                     n_payload_cells(header) *
                         constellation::of(header.payload_modulation).bits_per_point());
}

int frame_layout::frame_len(const frame_header& header) const
{
    return preamble::len(config.fft_len) +
           (n_header_symbols + n_payload_symbols(header)) * symbol_len;
}

frame_header frame_layout::header_for(int payload_len) const
{
    return { payload_modulation, fec,
             require_range("payload length", payload_len, 1, max_payload_len) };
}

} // namespace gr::ici::kernel
