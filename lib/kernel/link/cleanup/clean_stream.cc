// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/cleanup/clean_stream.h"
#include "link/cleanup/impulses.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <limits>
#include <utility>

namespace gr::ici::kernel {

namespace {

// A look at this many samples finds a tone 17 dB under the signal. They still fit the cache.
constexpr int record_len = 4096;
// The first look comes just after a preamble at the very start could be found, so that a
// strong tone does not cost that frame.
constexpr int first_record_len = 384;
// A preamble's own lines reach a tenth of such a record's power, and more through echoes.
constexpr double weakest_first_tone_db = -8.5;
// The short training makes 12 lines of two peaks each. In the first record they may be all there
// is, and echoes can leave only three of them strong.
constexpr int crowd_rank = 20;
constexpr int first_crowd_rank = 5;

// Looks that find nothing new grow twice as far apart each time, up to these many records.
constexpr int longest_interval_when_clean = 64; // 2% of a receiver's time
constexpr int longest_interval_otherwise = 4;

// New interference lifts even the quietest stretch of a record, which is cheap to watch.
constexpr int floor_stretch_len = 64;
constexpr int floor_stride = 256;
constexpr float risen_floor = 2.5F; // chance moves it by up to 1.8
// Other people's long bursts lift it too, so alarms are at least this many records apart.
constexpr int records_per_alarm = 4;

// One impulse may be chance. Two in a record start the blanker, for this many looks.
constexpr int impulse_memory_looks = 16;

constexpr int filter_margin = band_stop::reach + impulse_reach;
constexpr int filter_hop = band_stop::piece_len - 2 * filter_margin;

cleanup_config checked(const cleanup_config& config)
{
    require_between("weakest_tone_db", config.weakest_tone_db, -60, 0);
    require_between("widest_band", config.widest_band, 0, 0.25);
    return config;
}

double power_ratio(double level_db) { return std::pow(10, level_db / 10); }

} // namespace

clean_stream::clean_stream(const cleanup_config& config, int lead_len)
    : d_config(checked(config)), d_lead_len(std::max(lead_len, filter_margin)),
      d_first_search(first_record_len,
                     power_ratio(std::max(config.weakest_tone_db, weakest_first_tone_db)),
                     first_crowd_rank),
      d_tone_search(record_len, power_ratio(config.weakest_tone_db), crowd_rank),
      d_band_search(config.widest_band), d_record(record_len), d_piece(band_stop::piece_len)
{
    restart(0);
}

void clean_stream::restart(int64_t position)
{
    d_prompt.reset(position - d_lead_len);
    d_prompt.pad(d_lead_len);
    d_start = position;
    d_canceller.reset();
    d_band_search.reset();
    d_stopped.clear();
    d_has_looked = d_is_filtering = false;
    d_impulse_looks_left = 0;
    d_look_interval = d_records_to_look = 1;
    d_quiet_floor = 0;
    d_records_to_alarm = 0;
}

int clean_stream::push(const sample* in, int64_t n)
{
    const int64_t room =
        d_has_looked ? record_len - n_taken() % record_len : first_record_len - n_taken();
    const auto count = static_cast<int>(std::min(n, room));
    d_prompt.append(in, count);
    cancel_tones(count);
    filter_up_to(d_prompt.end() - filter_margin, filter_hop);
    return count;
}

void clean_stream::cancel_tones(int n)
{
    constexpr int block_len = tone_canceller::block_len;
    for (int64_t next = d_prompt.end() - n; next < d_prompt.end() && d_canceller.is_active();) {
        const auto offset = static_cast<int>((next - d_start) % block_len);
        const auto count =
            static_cast<int>(std::min<int64_t>(block_len - offset, d_prompt.end() - next));
        d_canceller.subtract(d_prompt.at(next), offset, count);
        next += count;
        if (offset + count == block_len && !d_canceller.end_block(d_prompt.at(next - block_len)))
            d_look_interval = d_records_to_look = 1; // it may have jumped
    }
}

void clean_stream::filter_up_to(int64_t end, int least_len)
{
    while (d_is_filtering && end - d_filtered.end() >= least_len) {
        const int64_t first = d_filtered.end() - filter_margin;
        const sample* piece = d_prompt.at(first);
        if (const int64_t n_known = d_prompt.end() - first; n_known < band_stop::piece_len) {
            const sample dc = mean(d_prompt.at(d_prompt.end() - impulse_reach), impulse_reach);
            std::fill(std::copy_n(piece, n_known, d_piece.begin()), d_piece.end(), dc);
            piece = d_piece.data();
        }
        if (stops_bands())
            piece = d_band_stop.filter(piece);
        // After the filter, because a strong band would hide the impulses.
        const auto n = static_cast<int>(std::min<int64_t>(filter_hop, end - d_filtered.end()));
        if (d_config.impulses)
            blank_impulses(piece + filter_margin, n, d_filtered.extend(n));
        else
            d_filtered.append(piece + filter_margin, n);
    }
}

void clean_stream::catch_up() { filter_up_to(d_prompt.end(), 1); }

void clean_stream::end_stream(int pad_len)
{
    catch_up();
    const auto pad = [=](sample_window& window) {
        const sample level = mean(window.at(window.end() - impulse_reach), impulse_reach);
        window.pad(pad_len, is_finite(level) ? level : 0);
    };
    pad(d_prompt);
    if (d_is_filtering)
        pad(d_filtered);
}

int64_t clean_stream::earliest_change(int64_t final_before) const
{
    return std::min(std::max({ final_before, d_start, d_prompt.end() - history_len }),
                    filtered().end());
}

void clean_stream::discard(int64_t needed_from, int64_t final_before)
{
    const int64_t record_start = d_prompt.end() - n_taken() % record_len;
    const int64_t keep_from =
        std::min({ needed_from, earliest_change(final_before) - d_lead_len, record_start });
    d_prompt.discard_before(keep_from);
    d_filtered.discard_before(keep_from);
}

void clean_stream::look_soon() { d_records_to_look = 1; }

bool clean_stream::has_floor_risen()
{
    float floor = std::numeric_limits<float>::infinity();
    for (int back = floor_stride; back <= record_len; back += floor_stride)
        floor = std::min(floor, energy(d_prompt.at(d_prompt.end() - back), floor_stretch_len));
    d_records_to_alarm = std::max(0, d_records_to_alarm - 1);
    const bool has_risen = !std::exchange(d_expects_signal, false) && d_records_to_alarm == 0 &&
                           floor > risen_floor * d_quiet_floor;
    if (has_risen)
        d_records_to_alarm = records_per_alarm;
    if (std::isfinite(floor))
        d_quiet_floor = has_risen ? floor : std::min(floor, d_quiet_floor);
    return has_risen;
}

std::optional<int64_t> clean_stream::learn(int64_t final_before)
{
    const int64_t change_from = earliest_change(final_before);
    if (!d_has_looked) {
        d_has_looked = n_taken() == first_record_len;
        if (d_has_looked && look_for_tones(d_first_search, change_from))
            return change_from;
        return std::nullopt;
    }
    if (n_taken() % record_len != 0 || (!has_floor_risen() && --d_records_to_look > 0))
        return std::nullopt;

    const bool was_filtering = d_is_filtering;
    const bool has_new_tone = look_for_tones(d_tone_search, change_from);
    const bool has_news = look_for_bands_and_impulses() || has_new_tone;

    const int longest = d_is_filtering || d_canceller.is_active() ? longest_interval_otherwise
                                                                  : longest_interval_when_clean;
    const bool is_unsettled =
        has_news || d_tone_search.saw_unsteady_line() || d_band_search.suspects_more();
    d_records_to_look = d_look_interval = is_unsettled ? 1 : std::min(2 * d_look_interval, longest);
    if (!has_news)
        return std::nullopt;

    if (d_is_filtering) {
        // What lies before the change stays as its reader saw it.
        const sample_window& seen = was_filtering ? d_filtered : d_prompt;
        d_record.assign(seen.at(seen.begin()), seen.at(change_from));
        d_filtered.reset(seen.begin());
        d_filtered.append(d_record.data(), static_cast<int64_t>(d_record.size()));
        filter_up_to(d_prompt.end() - filter_margin, filter_hop);
    }
    return change_from;
}

// Leaves the record, without the new tones, in d_record.
bool clean_stream::look_for_tones(tone_search& search, int64_t change_from)
{
    sample* end = d_prompt.at(d_prompt.end());
    d_record.assign(end - search.len(), end);
    if (energy(d_record.data(), search.len()) < d_canceller.rounding_power() * search.len())
        std::fill(d_record.begin(), d_record.end(), 0);
    bool has_adopted = false;
    if (d_config.tones && std::isfinite(energy(d_record.data(), search.len())))
        for (const sighted_tone& tone : search.find(d_record.data(), d_band_search.bands()))
            has_adopted |= d_canceller.adopt(tone, search.len(), end, d_prompt.end() - change_from);
    return has_adopted;
}

// True if there is more to take out than before.
bool clean_stream::look_for_bands_and_impulses()
{
    const size_t n_bands_before = d_stopped.size();
    const bool was_filtering = d_is_filtering;
    if (d_config.widest_band > 0)
        d_band_search.look(d_record.data(), record_len);
    d_stopped = d_band_search.bands();
    if (d_config.widest_band > 0)
        d_canceller.list_restless(d_stopped);
    if (stops_bands())
        d_band_stop.design(d_stopped);

    const int n_impulses =
        d_config.impulses ? count_impulses(&d_record[impulse_reach], record_len - 2 * impulse_reach)
                          : 0;
    if (n_impulses >= (d_impulse_looks_left > 0 ? 1 : 2))
        d_impulse_looks_left = impulse_memory_looks;
    else if (d_impulse_looks_left > 0)
        d_impulse_looks_left--;

    d_is_filtering = stops_bands() || d_impulse_looks_left > 0;
    return d_stopped.size() > n_bands_before || (d_is_filtering && !was_filtering);
}

interference clean_stream::found() const
{
    interference all;
    d_canceller.list(all.spurs);
    for (const band& each : d_band_search.bands())
        all.spurs.push_back({ each.centre(), each.width(), 10 * std::log10(each.power) });
    all.has_impulses = d_impulse_looks_left > 0;
    return all;
}

} // namespace gr::ici::kernel
