// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/sync/acquisition.h"
#include "dsp/lag_sums.h"
#include "dsp/simd.h"

#include <limits>

namespace gr::ici::kernel {

namespace {

// Noise gives each delay a share of 1 / fft_len of the energy, exponentially distributed, so
// it passes this multiple of that once in 8000 delays.
constexpr float least_match = 9;
// Both fields of a real preamble have the same SNR, so their coherences agree to this ratio.
// Data, and 802.11n's HT fields, do not.
constexpr double least_coherence_ratio = 0.6;
// Over noise or data, each of the three pieces of evidence is exponential with a mean near 1.
// Their sum passes this once in 10^19 trials, and a preamble's is about 95 at 0 dB.
constexpr double least_evidence = 52;
// Float arithmetic ends at an SNR of 60 dB.
constexpr double least_incoherence = 1e-6;

} // namespace

acquisition::acquisition(preamble_shape parts, double max_cfo, double threshold)
    : d_parts(std::move(parts)), d_fft_len(d_parts.fft_len()),
      d_max_cfo(require_between("max_cfo", max_cfo, 0, d_fft_len / 2.0)),
      d_detector(d_parts.repetition,
                 static_cast<float>(require_between("threshold", threshold, 0.05, 0.95))),
      d_matcher(d_parts.known_symbol)
{
}

void acquisition::start_stream(sample_window& stream, int64_t position)
{
    stream.reset(position - d_parts.len);
    stream.pad(d_parts.len);
    d_detector.reset(position);
    d_earliest_start = position - d_fft_len / 4;
    d_latest_start = std::numeric_limits<int64_t>::max();
}

void acquisition::end_stream(sample_window& stream)
{
    d_latest_start = stream.end() - d_parts.len + d_fft_len / 4;
    // With the DC level, so that the padding adds no step.
    const sample level = mean(stream.at(stream.end() - d_fft_len), d_fft_len);
    stream.pad(d_detector.lookahead(), is_finite(level) ? level : 0);
}

int64_t acquisition::settled() const
{
    return d_detector.settled() - d_parts.repetition_end - d_fft_len / 2;
}

std::optional<frame_mark> acquisition::next(const sample_window& stream)
{
    const denormals_as_zero guard;
    while (const auto hit = d_detector.next(stream)) {
        if (const auto mark = examine(stream, *hit)) {
            d_earliest_start = mark->start + d_parts.len / 2;
            return mark;
        }
    }
    return std::nullopt;
}

std::optional<frame_mark> acquisition::examine(const sample_window& stream,
                                               const repetition_detector::hit& hit)
{
    const int n = d_fft_len;
    const int alias_step = n / (d_parts.repetition.block_len * d_parts.repetition.lag_blocks);
    const double cfo_alias =
        std::arg(hit.coherence * d_parts.repetition_sign) / two_pi * alias_step;

    const int64_t rough_start = hit.end - d_parts.repetition_end;
    const auto match = d_matcher.find(stream.at(rough_start + d_parts.match_start),
                                      d_parts.n_match_copies, cfo_alias, alias_step, d_max_cfo);
    const int64_t start =
        rough_start - n / 2 +
        wrap_index(match.delay + d_parts.match_start - d_parts.symbol_start + n / 2, n);
    if (match.share * static_cast<float>(n) < least_match || start < d_earliest_start ||
        start > d_latest_start)
        return std::nullopt;

    const sample fine =
        vectorised([first = stream.at(start + d_parts.fine_start), lag = d_parts.fine_lag] {
            return lag_sums::of(first, first + lag, lag).coherence(lag);
        });
    const double coherence = magnitude(fine);
    const double coarse_coherence = magnitude(hit.coherence);
    if (coherence < least_coherence_ratio * coarse_coherence ||
        coarse_coherence < least_coherence_ratio * coherence)
        return std::nullopt;

    const int repetition_len = d_parts.repetition.block_len * d_parts.repetition.window_blocks;
    if (coarse_coherence * coarse_coherence * repetition_len +
            coherence * coherence * d_parts.fine_lag + match.share * static_cast<float>(n) <
        least_evidence)
        return std::nullopt;

    const double fine_step = static_cast<double>(n) / d_parts.fine_lag;
    const float sign = d_parts.fine_lag == n ? 1 : d_parts.repetition_sign;
    const double fine_alias = std::arg(fine * sign) / two_pi * fine_step;
    const double snr = coherence / std::max(1 - coherence, least_incoherence);
    return frame_mark{ start, hit.end + d_detector.lookahead(),
                       match.cfo + std::remainder(fine_alias - match.cfo, fine_step),
                       (1 / snr + 0.5 / (snr * snr)) * std::pow(fine_step / two_pi, 2) /
                           d_parts.fine_lag,
                       10 * std::log10(snr) };
}

} // namespace gr::ici::kernel
