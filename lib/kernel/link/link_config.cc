// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/formats/pilot_comb.h"
#include <gnuradio/ici/kernel/link_config.h>
#include <gnuradio/ici/kernel/preamble.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// So that it outlasts the strongest payload.
constexpr int long_header_copies = 3;

// Here the limiter's distortion already costs uncoded QPSK a few frames at 20 dB.
constexpr double highest_limited_amplitude = 0.6;

int divide_up(int total, int part) { return (total + part - 1) / part; }

link_config checked(const link_config& config)
{
    require_link_fft_len(config.fft_len);
    require_range("cp_len", config.cp_len, 0, config.fft_len);
    require_range("self_cancel", config.self_cancel, 1, 4);
    require_between("amplitude", config.amplitude, 1e-6, 1);
    require(!config.limit_peaks || config.amplitude <= highest_limited_amplitude, "amplitude",
            config.amplitude, "at most 0.6 with limit_peaks");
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
      n_header_symbols(std::max(2, divide_up(frame_header::n_coded_bits, 2 * plan.n_data_cells))),
      rate(
          static_cast<code_rate>(require_choice("code_rate", config.code_rate, code_rate_names()))),
      is_scattered(require_choice("pilots", config.pilots, { "fixed", "scattered" }) == 1)
{
    const pilot_comb comb(plan);
    n_comb_pilots = static_cast<int>(comb.cells(0).size());
    const auto n_header_cells = static_cast<int>(comb.data_cells(0, plan.n_data_cells).size());
    n_long_header_symbols =
        std::max(2, divide_up(long_header_copies * frame_header::n_coded_bits, 2 * n_header_cells));

    require(fec != coding::none || rate == code_rate::half, "code_rate", config.code_rate,
            "left out without a fec");
    require(!is_scattered || !comb.is_empty(), "pilots", config.pilots, "fixed with self_cancel");
    require(!is_scattered || !constellation::of(payload_modulation).is_differential(), "pilots",
            config.pilots, "fixed for a differential modulation");
    require(prefix_len > 0 || estimator != link_estimator::cyclic_prefix, "cp_len", config.cp_len,
            "above 0 for the cyclic_prefix estimator");
}

int frame_layout::n_symbols_before_payload(const frame_header& header) const
{
    return header.is_version_2() ? n_long_header_symbols : n_header_symbols;
}

int frame_layout::n_payload_cells(const frame_header& header) const
{
    return header.is_scattered || constellation::of(header.payload_modulation).is_differential()
               ? plan.n_cells()
               : plan.n_data_cells;
}

int frame_layout::n_payload_symbols(const frame_header& header) const
{
    const int n_data_cells = n_payload_cells(header) - (header.is_scattered ? n_comb_pilots : 0);
    return divide_up(header.n_payload_bits(),
                     n_data_cells * constellation::of(header.payload_modulation).bits_per_point());
}

int frame_layout::frame_len(const frame_header& header) const
{
    return preamble::len(config.fft_len) +
           (n_symbols_before_payload(header) + n_payload_symbols(header)) * symbol_len;
}

frame_header frame_layout::header_for(int payload_len) const
{
    frame_header header{ payload_modulation, fec,
                         require_range("payload length", payload_len, 1, max_payload_len) };
    header.rate = rate;
    // The modulation may have been changed since the settings were checked.
    header.is_scattered = is_scattered && !constellation::of(payload_modulation).is_differential();
    return header;
}

} // namespace gr::ici::kernel
