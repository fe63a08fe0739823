// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/cleanup/tone_canceller.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// Each costs about a nanosecond a sample.
constexpr size_t max_tones = 16;

// A good oscillator's wander, as variances that a sample adds. Against a signal as strong as the
// tone, they give a memory of about 30,000 samples.
constexpr double phase_wander_rad2 = 1e-9;
constexpr double frequency_wander_rad2 = 1e-18;

// Errors that keep one direction show a tone that moves faster than expected. Their trend spans
// eight blocks, and `unrest` grows while its power is over twice what chance gives.
constexpr double trend_step = 0.125;
constexpr double chance_trend = trend_step / (2 - trend_step);
constexpr double tolerated_trend = 2;
constexpr double unrest_step = 0.05;
constexpr double most_unrest = 1e5; // then a block's own measurement decides

// A tone is restless if what the prediction misses, over 64 blocks, is a third as dense as the
// signal. Then a band of three bins is stopped around it too.
constexpr double sum_step = 1.0 / 64;
constexpr double restless_above = 0.3;
constexpr int restless_bins = 3;

// A tone that has fallen by 12 dB has gone. If it is still there, it will be found again.
constexpr double gone_below = 0.25;
// The filter takes a dozen blocks to believe that, and meanwhile its prediction is the
// interference. So two blocks without the tone suffice, if each would have shown it at five
// deviations.
constexpr int blocks_to_stop = 2;
constexpr double stop_significance = 25;
// What is 100 dB under a tone is taken for the rounding of floats.
constexpr double rounding_share = 1e-10;
// DC is left in the stream, but kept out of the measurements. It is averaged over 16 blocks.
constexpr float dc_step = 1.F / 16;
// A Hann window raises the variance of an amplitude and of a frequency by these.
constexpr double hann_amplitude_loss = 1.5;
constexpr double hann_frequency_loss = 3;

void take_out(const sample* wave, float amplitude, sample* in_out, int n)
{
    vectorised([=] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            in_out[i] -= wave[i] * amplitude;
    });
}

} // namespace

void tone_canceller::tracked_tone::advance(double time)
{
    const double spread = unrest * along.value * along.value * time;
    turns = std::remainder(turns + frequency * time, 1.0);
    along.advance(time, spread * phase_wander_rad2, 0);
    across.advance(time, spread * phase_wander_rad2, spread * unrest * frequency_wander_rad2);
}

bool tone_canceller::tracked_tone::correct(sample error, double error_variance)
{
    const double expected = error_variance + along.value_variance + across.value_variance;
    trend += trend_step * (std::complex<double>(error) / std::sqrt(expected) - trend);
    const double surprise = std::norm(trend) / chance_trend - tolerated_trend;
    unrest = std::clamp(unrest * std::exp(std::min(1.0, unrest_step * surprise)), 1.0, most_unrest);

    doubt += sum_step * (along.value_variance + across.value_variance - doubt);
    noise += sum_step * (error_variance - noise);

    along.correct(error.real(), error_variance / 2);
    across.correct(error.imag(), error_variance / 2);
    largest = std::max(largest, along.value);
    if (!(along.value > gone_below * largest))
        return false;
    turns += std::atan2(across.value, along.value) / two_pi;
    frequency += across.rate / along.value / two_pi;
    across.value = across.rate = 0;
    return true;
}

bool tone_canceller::tracked_tone::has_stopped(sample error, double noise_variance)
{
    const double expected = along.value * along.value;
    const double found = std::norm(along.value + std::complex<double>(error));
    const bool is_absent =
        found < gone_below * gone_below * expected && expected > stop_significance * noise_variance;
    n_blocks_without = is_absent ? n_blocks_without + 1 : 0;
    return n_blocks_without >= blocks_to_stop;
}

bool tone_canceller::adopt(const sighted_tone& tone, int record_len, sample* end, int64_t n_past)
{
    const auto is_same = [&](const tracked_tone& known) {
        return std::abs(std::remainder(known.frequency - tone.frequency, 1.0)) * record_len < 2;
    };
    if (d_tones.size() == max_tones || std::any_of(d_tones.begin(), d_tones.end(), is_same))
        return false;

    const double size = magnitude(tone.amplitude);
    const double variance = tone.noise / 2.0 / record_len;
    const double turns = std::arg(tone.amplitude) / two_pi;
    // A tone of few cycles has a mean of its own, which is no DC.
    const auto own_mean = static_cast<float>(std::sin(pi * tone.frequency * record_len) /
                                             (pi * tone.frequency * record_len));
    const sample dc = mean(end - record_len, record_len) - own_mean * tone.amplitude;
    for (int64_t back = 0; back < n_past; back += block_len) {
        const auto n = static_cast<int>(std::min<int64_t>(block_len, n_past - back));
        sample* block = end - back - n;
        phasors(d_rest.data(), n,
                turns + tone.frequency * (record_len / 2.0 - static_cast<double>(back + n)),
                tone.frequency);
        // Left alone only where the tone is surely absent: three deviations under half its size.
        const sample match = correlate(d_rest.data(), block, n) -
                             std::conj(mean(d_rest.data(), n)) * dc * static_cast<float>(n);
        if (match.real() > size * n / 2 - 3 * std::sqrt(tone.noise * n / 2.0))
            take_out(d_rest.data(), static_cast<float>(size), block, n);
    }

    tracked_tone adopted{ turns,
                          tone.frequency,
                          { size, 0, hann_amplitude_loss * variance },
                          { 0, 0, hann_amplitude_loss * variance,
                            hann_frequency_loss * 12 * variance / record_len / record_len },
                          size };
    adopted.advance((record_len + block_len) / 2.0);
    if (d_tones.empty())
        d_dc = dc;
    d_tones.push_back(adopted);
    predict();
    return true;
}

void tone_canceller::predict()
{
    d_prediction.fill(0);
    for (tracked_tone& tone : d_tones) {
        phasors(tone.wave.data(), block_len, tone.turns - tone.frequency * block_len / 2,
                tone.frequency);
        take_out(tone.wave.data(), static_cast<float>(-tone.along.value), d_prediction.data(),
                 block_len);
    }
}

void tone_canceller::subtract(sample* in_out, int offset, int n) const
{
    take_out(&d_prediction[offset], 1, in_out, n);
}

bool tone_canceller::end_block(const sample* rest)
{
    std::transform(rest, rest + block_len, d_rest.begin(),
                   [dc = d_dc](sample x) { return x - dc; });
    const double error_variance = energy(d_rest.data(), block_len) / (1.0 * block_len * block_len);
    const size_t n_before = d_tones.size();
    if (std::isfinite(error_variance) && error_variance > 0) {
        d_dc += dc_step * mean(d_rest.data(), block_len);
        for (auto tone = d_tones.begin(); tone != d_tones.end();) {
            const sample error = correlate(tone->wave.data(), d_rest.data(), block_len) /
                                 static_cast<float>(block_len);
            const bool has_stopped =
                tone->has_stopped(error, error_variance - power(error) / block_len);
            tone = !has_stopped && tone->correct(error, error_variance) ? tone + 1
                                                                        : d_tones.erase(tone);
        }
    }
    for (tracked_tone& tone : d_tones)
        tone.advance(block_len);
    predict();
    return d_tones.size() == n_before;
}

double tone_canceller::rounding_power() const
{
    double total = 0;
    for (const tracked_tone& tone : d_tones)
        total += rounding_share * tone.along.value * tone.along.value;
    return total;
}

void tone_canceller::list_restless(std::vector<band>& bands) const
{
    for (const tracked_tone& tone : d_tones)
        if (tone.unrest > 1 && tone.doubt > restless_above * tone.noise)
            bands.push_back(
                { static_cast<int>(std::lround(tone.frequency * band::n_bins)) - restless_bins / 2,
                  restless_bins, 0 });
}

void tone_canceller::list(std::vector<spur>& spurs) const
{
    for (const tracked_tone& tone : d_tones)
        spurs.push_back(
            { std::remainder(tone.frequency, 1.0), 0, 20 * std::log10(tone.along.value) });
}

} // namespace gr::ici::kernel
