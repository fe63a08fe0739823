// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/cleanup/band_search.h"
#include "dsp/simd.h"
#include "dsp/taper.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// Levels are in octaves of power over the floor: the bin that a quarter of them exceed. Echoes
// raise a signal's own carriers up to three times above that, and chance scatters a bin by 0.35.
// A band begins at 4.6 times, and reaches out to 1.7 times.
constexpr int floor_rank = band::n_bins * 3 / 4;
constexpr float band_excess = 2.2F;
constexpr float edge_excess = 0.8F;
// A band that is being stopped stays so down to 3 times, so that it does not flicker.
constexpr float held_excess = 1.6F;
// The filter's edges are this many bins wide.
constexpr int margin_bins = 1;
// With more than a third of the spectrum gone, nothing would be left to receive.
constexpr int most_stopped_bins = band::n_bins / 3;
// The geometric mean of noise's power in a bin, over its mean: exp(-Euler's constant).
constexpr float geometric_mean_share = 0.5615F;
// Of a constant, rounding leaves a comb that would pass for bands. This share of it covers that.
constexpr float dc_rounding_share = 1e-8F;

//! Within 0.05, and finite for any power.
inline float rough_log2(float power)
{
    int32_t bits = 0;
    std::memcpy(&bits, &power, sizeof bits);
    return static_cast<float>(bits) * 0x1p-23F - 126.95F;
}

} // namespace

band_search::band_search(double widest)
    : d_max_len(static_cast<int>(widest * band::n_bins)), d_fft(band::n_bins, fft::forward),
      d_taper(hann(band::n_bins))
{
}

void band_search::reset()
{
    d_last_excess.fill(0);
    d_bands.clear();
    d_suspects_more = false;
}

// Returns the floor's power.
float band_search::measure_excess(const sample* record, int n, spectrum& excess)
{
    constexpr int n_bins = band::n_bins;
    spectrum levels{};
    for (const sample* segment = record; segment < record + n; segment += n_bins) {
        const sample dc = mean(segment, n_bins);
        vectorised([segment, dc, taper = d_taper.data(), out = d_fft.in()] {
            ICI_INDEPENDENT
            for (int i = 0; i < n_bins; i++)
                out[i] = (segment[i] - dc) * taper[i];
        });
        vectorised([bins = d_fft.execute(), sums = levels.data(),
                    least = dc_rounding_share * power(dc),
                    share = 1.F * n_bins / static_cast<float>(n)] {
            ICI_INDEPENDENT
            for (int i = 0; i < n_bins; i++)
                sums[i] += share * rough_log2(power(bins[i]) + least);
        });
    }
    for (int i = 0; i < n_bins; i++)
        excess[i] = (levels[(i + n_bins - 1) % n_bins] + levels[i] + levels[(i + 1) % n_bins]) / 3;
    std::nth_element(levels.begin(), levels.begin() + floor_rank, levels.end());
    const float floor = levels[floor_rank];
    for (float& each : excess)
        each -= floor;
    return std::exp2(floor) / (geometric_mean_share * hann_power * n_bins * n_bins);
}

void band_search::mark_bands(const spectrum& excess, float floor_power,
                             std::vector<band>& found) const
{
    const auto at = [&](int bin) { return excess[wrap_index(bin, band::n_bins)]; };
    const auto is_held = [&](int bin) {
        return std::any_of(d_bands.begin(), d_bands.end(),
                           [=](const band& each) { return each.holds(1.0 * bin / band::n_bins); });
    };
    found.clear();
    int n_stopped = 0;
    for (int first = 0; first < band::n_bins; first++) {
        if (at(first) <= edge_excess || at(first - 1) > edge_excess)
            continue;
        int len = 0;
        bool stands_out = false;
        float total = 0;
        for (; at(first + len) > edge_excess; len++) {
            stands_out =
                stands_out || at(first + len) > (is_held(first + len) ? held_excess : band_excess);
            total += std::exp2(at(first + len)) - 1;
        }
        if (stands_out && len <= d_max_len &&
            n_stopped + len + 2 * margin_bins <= most_stopped_bins) {
            found.push_back({ first - margin_bins, len + 2 * margin_bins, total * floor_power });
            n_stopped += found.back().len;
        }
    }
}

void band_search::look(const sample* record, int n)
{
    spectrum excess;
    const float floor_power = measure_excess(record, n, excess);
    spectrum lasting;
    std::transform(excess.begin(), excess.end(), d_last_excess.begin(), lasting.begin(),
                   [](float now, float before) { return std::min(now, before); });
    d_last_excess = excess;

    mark_bands(excess, floor_power, d_suspects);
    const size_t n_suspects = d_suspects.size();
    mark_bands(lasting, floor_power, d_suspects);
    d_bands.swap(d_suspects);
    d_suspects_more = n_suspects > d_bands.size();
}

} // namespace gr::ici::kernel
