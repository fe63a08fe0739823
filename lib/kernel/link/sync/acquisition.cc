// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/sync/acquisition.h"
#include "link/sync/repeat_measure.h"

#include <limits>

namespace gr::ici::kernel {

namespace {

// Noise gives each delay a share of 1 / fft_len of the energy, exponentially distributed, so
// it passes this multiple of that once in 8000 delays.
constexpr float least_match = 9;
constexpr float sure_match = 16; // once in 10^7
// Both fields of a real preamble have the same SNR, so their coherences agree to this ratio.
// Data, and 802.11n's HT fields, do not.
constexpr double least_coherence_ratio = 0.6;
// Over noise or data, each of the three pieces of evidence is exponential with a mean near 1.
// Their sum passes this once in 10^19 trials, and a preamble's is about 95 at 0 dB.
constexpr double least_evidence = 52;
constexpr double least_faint_evidence = 34; // once in 10^12
// Of the detector's threshold. It finds frames down to the SNR at which the strongest code ends.
constexpr float faint_threshold_share = 0.7F;
// Only a sixth of the faint hits in noise or data have this coherence where the long symbols would
// be.
constexpr double least_faint_coherence = 0.17;
// The long symbol's mirror image explains at most a fifth of it, so a match above this needs
// no second trial. The other way round must win clearly, since echoes make either one low.
constexpr float one_way_share = 0.35F;
constexpr float other_way_margin = 1.3F;

// For other people's sync words.
constexpr double least_repeat_evidence = 10; // data passes once in 20,000 trials
constexpr double sure_coherence = 0.98;      // 17 dB, however few the carriers
constexpr float narrow_share = 0.45F;
constexpr float least_filled = 0.3F;     // of the word's carriers; deep echoes leave half
constexpr float clear_coherence = 0.65F; // noise does not reach it

samples mirrored(const samples& spectrum)
{
    const auto n = static_cast<int>(spectrum.size());
    samples image(n);
    for (int bin = 0; bin < n; bin++)
        image[bin] = std::conj(spectrum[wrap_index(-bin, n)]);
    return image;
}

} // namespace

acquisition::acquisition(preamble_shape parts, double max_cfo, double threshold,
                         bool finds_mirrored)
    : d_parts(std::move(parts)), d_fft_len(d_parts.fft_len()),
      d_max_cfo(require_between("max_cfo", max_cfo, 0, d_fft_len / 2.0)),
      d_finds_mirrored(finds_mirrored),
      d_detector(d_parts.repetition,
                 static_cast<float>(require_between("threshold", threshold, 0.05, 0.95)),
                 d_parts.tail_blocks),
      d_matchers{ symbol_matcher(d_parts.known_symbol),
                  symbol_matcher(mirrored(d_parts.known_symbol)) }
{
}

void acquisition::mark_faint_frames()
{
    d_marks_faint = true;
    d_detector.set_faint_share(faint_threshold_share);
}

void acquisition::start_stream(int64_t position)
{
    go_back_to(position);
    const int n_spare_blocks =
        d_parts.tail_blocks > 0 ? d_parts.repetition.window_blocks - d_parts.tail_blocks : 0;
    d_earliest_start -= (1 + n_spare_blocks) * d_parts.repetition.block_len;
}

void acquisition::go_back_to(int64_t position)
{
    d_detector.reset(position);
    d_earliest_start = position;
    d_latest_start = std::numeric_limits<int64_t>::max();
}

void acquisition::end_stream(int64_t position)
{
    d_latest_start = position - d_parts.len + d_fft_len / 4;
}

int64_t acquisition::settled() const
{
    return d_detector.settled() - d_parts.repetition_end - 3 * d_fft_len / 4;
}

std::optional<found_frame> acquisition::next(const sample_window& stream)
{
    const denormals_as_zero guard;
    while (const auto hit = d_detector.next(stream)) {
        if (const auto found = examine(stream, *hit)) {
            if (found->is_faint)
                return found;
            d_earliest_start = found->mark.start + d_parts.len / 2;
            d_was_mirrored = found->is_mirrored;
            return found;
        }
        d_n_strangers += magnitude(hit->coherence) > clear_coherence ? 1 : 0;
    }
    return std::nullopt;
}

// Gives the better match, and whether it is the mirrored one.
std::pair<symbol_matcher::match, bool> acquisition::match_either_way(const sample* in,
                                                                     sample coherence)
{
    const int alias_step =
        d_fft_len / (d_parts.repetition.block_len * d_parts.repetition.lag_blocks);
    const double cfo_alias = std::arg(coherence) / two_pi * alias_step;
    const auto match = [&](bool is_mirrored) {
        return d_matchers[is_mirrored ? 1 : 0].find(
            in, d_parts.n_match_copies, cfo_alias,
            d_parts.has_either_sign ? alias_step / 2 : alias_step, d_max_cfo);
    };
    const auto usual = match(d_was_mirrored);
    if (d_finds_mirrored && usual.share < one_way_share)
        if (const auto other = match(!d_was_mirrored); other.share > other_way_margin * usual.share)
            return { other, !d_was_mirrored };
    return { usual, d_was_mirrored };
}

// The usual evidence counts every sample, but few carriers make few of them independent.
bool acquisition::is_plausible(const symbol_matcher::match& match, double coherence) const
{
    const auto n_carriers = static_cast<float>(d_parts.n_carriers);
    const double repeat_evidence =
        -n_carriers / 2 * std::log(std::max(1e-9, 1 - coherence * coherence));
    return (repeat_evidence > least_repeat_evidence || coherence > sure_coherence) &&
           match.share > std::min(narrow_share, least_match / n_carriers) &&
           d_matchers[0].n_filled_carriers() > least_filled * n_carriers;
}

std::optional<found_frame> acquisition::examine(const sample_window& stream,
                                                const repetition_detector::hit& hit)
{
    const int n = d_fft_len;
    const int64_t rough_start = hit.end - d_parts.repetition_end;
    if (rough_start + 3 * n / 4 < d_earliest_start)
        return std::nullopt;
    const auto measure = [&](int slip) {
        return repeat_measure(stream.at(rough_start + slip + d_parts.fine_start), d_parts.fine_lag);
    };
    if (hit.is_faint && measure(0).coherence() < least_faint_coherence)
        return std::nullopt;
    const auto [match, is_mirrored] =
        match_either_way(stream.at(rough_start + d_parts.match_start), hit.coherence);
    if (match.share * static_cast<float>(n) < least_match)
        return std::nullopt;

    // The match tells the start modulo a symbol, and an echo can move the rough one by half.
    int slip =
        wrap_index(match.delay + d_parts.match_start - d_parts.symbol_start + n / 2, n) - n / 2;
    repeat_measure fine = measure(slip);
    if (const int other_slip = slip < 0 ? slip + n : slip - n; std::abs(slip) > n / 4) {
        if (const auto other = measure(other_slip); other.coherence() > fine.coherence()) {
            slip = other_slip;
            fine = other;
        }
    }
    const int64_t start = rough_start + slip;

    const double coherence = fine.coherence();
    const double coarse_coherence = magnitude(hit.coherence);
    const double evidence = coarse_coherence * coarse_coherence * d_parts.repetition.block_len *
                                d_detector.hit_blocks() +
                            coherence * coherence * d_parts.fine_lag +
                            match.share * static_cast<float>(n);
    if (start < d_earliest_start || start > d_latest_start || evidence < least_faint_evidence)
        return std::nullopt;
    if (d_parts.n_carriers > 0 && !is_plausible(match, coherence))
        return std::nullopt;
    // Fast motion makes the fields disagree too.
    const bool is_faint = hit.is_faint || evidence < least_evidence ||
                          std::min(coherence, coarse_coherence) <
                              least_coherence_ratio * std::max(coherence, coarse_coherence);
    if (is_faint && !d_marks_faint)
        return std::nullopt;

    frame_mark mark{ start, hit.end + d_detector.lookahead(), match.cfo, 0, 0 };
    fine.describe(n, mark, d_parts.has_either_sign);
    mark.cfo = is_mirrored ? -mark.cfo : mark.cfo;
    return found_frame{ mark, is_mirrored,
                        d_detector.hit_blocks() == d_parts.repetition.window_blocks,
                        !is_faint && match.share * static_cast<float>(n) > sure_match, is_faint };
}

} // namespace gr::ici::kernel
