// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/cleanup/tone_search.h"
#include "dsp/simd.h"
#include "dsp/taper.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <volk/volk.h>

#include <algorithm>
#include <functional>

namespace gr::ici::kernel {

namespace {

// Through echoes, a preamble's strongest line stands up to 4 times above the crowd.
constexpr float clearance = 6;
// A narrow band of noise has too few peaks to be a crowd, but its own neighbours are as high.
// Chance puts a bin this far over their median once in 10^4.
constexpr int main_lobe_bins = 2;
constexpr int n_neighbours = 17;
constexpr float over_neighbours = 16;
// Nearer to DC than this many bins, a line is an offset that wanders.
constexpr int dc_reach = 2;
// The median of a few bins' highest, over their mean, in white noise.
constexpr float median_peak_in_noise = 2;

// A tone is steady if, over eighths of the record, it strays by less than a tenth of its
// power, and by what noise does in all but one record of 10^4.
constexpr int n_stretches = 8;
constexpr float steady_share = 0.1F;
constexpr float steady_noise_margin = 3;
// And only noise may leave an eighth better off with the tone left in. A preamble leaves several.
constexpr int most_without = 1;

bool lies_in(const std::vector<band>& bands, double frequency)
{
    return std::any_of(bands.begin(), bands.end(),
                       [=](const band& each) { return each.holds(frequency); });
}

} // namespace

tone_search::tone_search(int len, double least_share, int crowd_rank)
    : d_len(len), d_bins_per_peak(len < 1024 ? 4 : 8), d_crowd_rank(crowd_rank),
      d_least_share(static_cast<float>(least_share)), d_fft(len, fft::forward), d_taper(hann(len)),
      d_power(len), d_peaks(len / d_bins_per_peak), d_wave(len)
{
}

void tone_search::measure_peaks(const sample* record)
{
    volk_32fc_32f_multiply_32fc(d_fft.in(), record, d_taper.data(), d_len);
    volk_32fc_magnitude_squared_32f(d_power.data(), d_fft.execute(), d_len);
    for (int bin = 1 - dc_reach; bin < dc_reach; bin++)
        d_power[wrap_index(bin, d_len)] = 0;
    vectorised([n = static_cast<int>(d_peaks.size()), is_wide = d_bins_per_peak == 8,
                power = d_power.data(), peaks = d_peaks.data()] {
        const auto of_four = [=](int first) {
            return std::max(std::max(power[first], power[first + 1]),
                            std::max(power[first + 2], power[first + 3]));
        };
        for (int i = 0; is_wide && i < n; i++)
            peaks[i] = std::max(of_four(8 * i), of_four(8 * i + 4));
        for (int i = 0; !is_wide && i < n; i++)
            peaks[i] = of_four(4 * i);
    });
}

float tone_search::ranked_peak(int rank, const std::vector<band>& left_out)
{
    d_ranked.clear();
    for (size_t i = 0; i < d_peaks.size(); i++)
        if (!lies_in(left_out, (static_cast<double>(i) + 0.5) * d_bins_per_peak / d_len))
            d_ranked.push_back(d_peaks[i]);
    std::nth_element(d_ranked.begin(), d_ranked.begin() + rank, d_ranked.end(), std::greater<>());
    return d_ranked[rank];
}

float tone_search::median_beside(int bin, int side) const
{
    std::array<float, n_neighbours> near{};
    for (int i = 0; i < n_neighbours; i++)
        near[i] = d_power[wrap_index(bin + side * (main_lobe_bins + 1 + i), d_len)];
    std::nth_element(near.begin(), near.begin() + n_neighbours / 2, near.end());
    return near[n_neighbours / 2];
}

void tone_search::pick_lines(const std::vector<band>& stopped, float least_height)
{
    const float bar = std::max(least_height, clearance * ranked_peak(d_crowd_rank, stopped));
    const float noise = ranked_peak(static_cast<int>(d_peaks.size() / 2), {}) /
                        (median_peak_in_noise * hann_power * static_cast<float>(d_len));
    for (int bin = dc_reach + 1; bin < d_len - dc_reach; bin++) {
        const float* at = &d_power[bin];
        if (at[0] <= bar || at[0] <= std::max(at[-1], at[-2]) || at[0] < std::max(at[1], at[2]))
            continue;
        // Exact for a Hann window.
        const float below = std::sqrt(at[-1]);
        const float above = std::sqrt(at[1]);
        const double place = bin + 2.0 * (above - below) / (below + 2 * std::sqrt(at[0]) + above);
        if (at[0] > over_neighbours * std::max(median_beside(bin, -1), median_beside(bin, 1)))
            d_lines.push_back({ std::remainder(place / d_len, 1.0), 0, noise });
    }
}

sample tone_search::weighted_amplitude(const sample* record, double frequency)
{
    phasors(d_wave.data(), d_len, -frequency * d_len / 2, frequency);
    volk_32fc_32f_multiply_32fc(d_wave.data(), d_wave.data(), d_taper.data(), d_len);
    return correlate(d_wave.data(), record, d_len) / (hann_mean * static_cast<float>(d_len));
}

void tone_search::add(sample* record, const sighted_tone& tone, float sign)
{
    phasors(d_wave.data(), d_len, -tone.frequency * d_len / 2, tone.frequency);
    vectorised([record, n = d_len, wave = d_wave.data(), gain = sign * tone.amplitude] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            record[i] += wave[i] * gain;
    });
}

bool tone_search::is_steady(const sample* rest, const sighted_tone& tone)
{
    const int stretch_len = d_len / n_stretches;
    rotate(rest, d_wave.data(), d_len, tone.frequency * d_len / 2, -tone.frequency,
           mean(rest, d_len));
    float stray = 0;
    int n_without = 0;
    for (int first = 0; first < d_len; first += stretch_len) {
        const sample error = mean(&d_wave[first], stretch_len);
        stray += power(error) / n_stretches;
        n_without += power(error) > power(error + tone.amplitude) ? 1 : 0;
    }
    return n_without <= most_without &&
           stray < steady_share * power(tone.amplitude) +
                       steady_noise_margin * tone.noise / static_cast<float>(stretch_len);
}

const std::vector<sighted_tone>& tone_search::find(sample* record, const std::vector<band>& stopped)
{
    d_lines.clear();
    d_tones.clear();
    d_saw_unsteady_line = false;
    measure_peaks(record);

    // Nearly every record ends here, with a crowd of peaks near the highest.
    const float highest = *std::max_element(d_peaks.begin(), d_peaks.end());
    const auto n_near = std::count_if(d_peaks.begin(), d_peaks.end(),
                                      [=](float peak) { return peak * clearance >= highest; });
    if (!std::isfinite(highest) || (n_near > d_crowd_rank && stopped.empty()))
        return d_tones;

    const float power_without_dc =
        energy(record, d_len) / static_cast<float>(d_len) - power(mean(record, d_len));
    pick_lines(stopped,
               d_least_share * power_without_dc * power(hann_mean * static_cast<float>(d_len)));
    for (sighted_tone& line : d_lines) {
        line.amplitude = weighted_amplitude(record, line.frequency);
        add(record, line, -1);
    }
    // Judged with all of them out, so that two close tones do not spoil each other.
    const auto unsteady =
        std::partition(d_lines.begin(), d_lines.end(),
                       [&](const sighted_tone& line) { return is_steady(record, line); });
    std::for_each(unsteady, d_lines.end(), [&](const sighted_tone& line) { add(record, line, 1); });
    d_saw_unsteady_line = unsteady != d_lines.end();
    d_tones.assign(d_lines.begin(), unsteady);
    return d_tones;
}

} // namespace gr::ici::kernel
