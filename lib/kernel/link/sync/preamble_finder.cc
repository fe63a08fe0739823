// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/lag_sums.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/carrier_plan.h>
#include <gnuradio/ici/kernel/preamble.h>
#include <gnuradio/ici/kernel/preamble_finder.h>

#include <limits>

namespace gr::ici::kernel {

preamble_finder::preamble_finder(int fft_len, double max_cfo, double threshold)
    : preamble_finder(
          [n = require_link_fft_len(fft_len)] {
              geometry parts{};
              parts.repetition = { n / 4, 1, 9 };
              parts.repetition_end = preamble::len(n) / 2;
              parts.repetition_sign = 1;
              parts.symbol_start = preamble::long_start(n);
              // From the middle of the guard, which leaves room for echoes on both sides.
              parts.match_start = parts.fine_start = parts.symbol_start - n / 4;
              parts.n_match_copies = 2;
              parts.fine_lag = n;
              parts.len = preamble::len(n);
              return parts;
          }(),
          preamble::long_spectrum(require_link_fft_len(fft_len)), max_cfo, threshold)
{
}

preamble_finder::preamble_finder(const samples& sync_word, int cp_len, double max_cfo,
                                 double threshold)
    : preamble_finder(
          [cp_len, n = require_link_fft_len(static_cast<int>(sync_word.size()))] {
              require_range("cp_len", cp_len, 0, n);
              geometry parts{};
              parts.repetition = { n / 4, 2, 2 + 4 * cp_len / n };
              parts.repetition_end = n + cp_len;
              parts.repetition_sign = -1; // the first word is on odd carriers
              parts.symbol_start = n + 2 * cp_len;
              parts.match_start = parts.symbol_start - cp_len / 2;
              parts.n_match_copies = 1;
              parts.fine_start = cp_len / 2;
              parts.fine_lag = n / 2;
              parts.len = 2 * (n + cp_len);
              return parts;
          }(),
          sync_word, max_cfo, threshold)
{
}

preamble_finder::preamble_finder(const geometry& parts, const samples& known_symbol, double max_cfo,
                                 double threshold)
    : d_parts(parts), d_fft_len(static_cast<int>(known_symbol.size())),
      d_max_cfo(require_between("max_cfo", max_cfo, 0, d_fft_len / 2.0)),
      d_detector(parts.repetition,
                 static_cast<float>(require_between("threshold", threshold, 0.05, 0.95))),
      d_matcher(known_symbol)
{
    reset(0);
}

void preamble_finder::reset(int64_t position)
{
    d_window.reset(position - d_parts.len);
    d_window.pad(d_parts.len);
    d_detector.reset(position);
    d_earliest_start = position - d_fft_len / 4;
    d_latest_start = std::numeric_limits<int64_t>::max();
}

void preamble_finder::push(const sample* in, int n, int64_t keep_from)
{
    d_window.discard_before(std::min(keep_from, settled()));
    d_window.append(in, n);
}

void preamble_finder::end_stream()
{
    d_latest_start = d_window.end() - d_parts.len + d_fft_len / 4;
    // With the DC level, so that the padding adds no step.
    const sample level = mean(d_window.at(d_window.end() - d_fft_len), d_fft_len);
    d_window.pad(d_detector.lookahead(), is_finite(level) ? level : 0);
}

int64_t preamble_finder::settled() const
{
    return d_detector.settled() - d_parts.repetition_end - d_fft_len / 2;
}

std::optional<frame_mark> preamble_finder::next()
{
    const denormals_as_zero guard;
    while (const auto hit = d_detector.next(d_window)) {
        if (const auto mark = examine(*hit)) {
            d_earliest_start = mark->start + d_parts.len / 2;
            return mark;
        }
    }
    return std::nullopt;
}

std::optional<frame_mark> preamble_finder::examine(const repetition_detector::hit& hit)
{
    const int n = d_fft_len;
    const int alias_step = n / (d_parts.repetition.block_len * d_parts.repetition.lag_blocks);
    const double cfo_alias =
        std::arg(hit.coherence * d_parts.repetition_sign) / two_pi * alias_step;

    const int64_t rough_start = hit.end - d_parts.repetition_end;
    const auto match = d_matcher.find(d_window.at(rough_start + d_parts.match_start),
                                      d_parts.n_match_copies, cfo_alias, alias_step, d_max_cfo);
    const int64_t start =
        rough_start - n / 2 +
        wrap_index(match.delay + d_parts.match_start - d_parts.symbol_start + n / 2, n);
    // Noise gives each delay a share of 1/n.
    if (match.share * static_cast<float>(n) < 9 || start < d_earliest_start ||
        start > d_latest_start)
        return std::nullopt;

    const sample fine =
        vectorised([first = d_window.at(start + d_parts.fine_start), lag = d_parts.fine_lag] {
            return lag_sums::of(first, first + lag, lag).coherence(lag);
        });
    // Both fields of a real preamble have the same SNR. Data, and 802.11n's HT fields, fail here.
    const double coherence = magnitude(fine);
    const double coarse_coherence = magnitude(hit.coherence);
    if (coherence < 0.6 * coarse_coherence || coarse_coherence < 0.6 * coherence)
        return std::nullopt;

    // Over noise or data, each term is exponential with a mean near 1.
    const int repetition_len = d_parts.repetition.block_len * d_parts.repetition.window_blocks;
    if (coarse_coherence * coarse_coherence * repetition_len +
            coherence * coherence * d_parts.fine_lag + match.share * static_cast<float>(n) <
        52)
        return std::nullopt;

    const double fine_step = static_cast<double>(n) / d_parts.fine_lag;
    const float sign = d_parts.fine_lag == n ? 1 : d_parts.repetition_sign;
    const double fine_alias = std::arg(fine * sign) / two_pi * fine_step;
    const double snr = coherence / std::max(1 - coherence, 1e-6); // float arithmetic ends at 60 dB
    return frame_mark{ start, hit.end + d_detector.lookahead(),
                       match.cfo + std::remainder(fine_alias - match.cfo, fine_step),
                       (1 / snr + 0.5 / (snr * snr)) * std::pow(fine_step / two_pi, 2) /
                           d_parts.fine_lag,
                       10 * std::log10(snr) };
}

} // namespace gr::ici::kernel
