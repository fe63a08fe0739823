// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/clock_resampler.h>

#include "dsp/simd.h"

namespace gr::ici::kernel {

// Made once: it takes milliseconds, and the receiver makes a resampler for a single frame.
const std::vector<float>& clock_resampler::taps_by_phase()
{
    static const auto all = [] {
        constexpr double kaiser_beta = 6.5;
        std::vector<float> taps;
        for (int phase = 0; phase <= n_phases; phase++) {
            for (int tap = 1 - half_span; tap <= half_span; tap++) {
                const double x = tap - 1.0 * phase / n_phases;
                const double taper =
                    std::cyl_bessel_i(0, kaiser_beta * std::sqrt(1 - std::pow(x / half_span, 2)));
                taps.push_back(static_cast<float>((x == 0 ? 1 : std::sin(pi * x) / (pi * x)) *
                                                  taper / std::cyl_bessel_i(0, kaiser_beta)));
            }
        }
        return taps;
    }();
    return all;
}

clock_resampler::clock_resampler(double ppm)
    : d_error(require_between("ppm", ppm, -10000, 10000) * 1e-6), d_taps(taps_by_phase().data())
{
    reset();
}

void clock_resampler::reset()
{
    d_window.reset(-half_span);
    d_window.pad(half_span);
    d_n_read = d_n_padded = 0;
}

void clock_resampler::push(const sample* in, int n) { d_window.append(in, n); }

void clock_resampler::end_stream()
{
    d_window.pad(half_span + 1);
    d_n_padded += half_span + 1;
}

int clock_resampler::ready() const
{
    const double last_time = static_cast<double>(d_window.end() - half_span - 1) - 0.5;
    return static_cast<int>(std::max<int64_t>(
        0, static_cast<int64_t>(std::ceil(last_time / (1 + d_error))) - d_n_read));
}

void clock_resampler::read(sample* out, int n)
{
    for (int i = 0; i < n; i++, d_n_read++) {
        const double slip = static_cast<double>(d_n_read) * d_error;
        const double whole = std::floor(slip);
        const int64_t first = d_n_read + static_cast<int64_t>(whole) + 1 - half_span;
        const float* taps = &d_taps[std::lround((slip - whole) * n_phases) * 2 * half_span];
        // Not VOLK's dot product: in 2.5 it crashes on taps that are not aligned.
        out[i] = vectorised([taps, in = d_window.at(first)] {
            sample sum = 0;
            for (int tap = 0; tap < 2 * half_span; tap++)
                sum += in[tap] * taps[tap];
            return sum;
        });
        d_window.discard_before(first);
    }
}

int clock_resampler::n_held() const
{
    return static_cast<int>(
        std::max<int64_t>(0, output_position(d_window.end() - d_n_padded) - d_n_read));
}

void clock_resampler::read_held(sample* out, int n)
{
    sample_window padded;
    padded.reset(d_window.begin());
    padded.append(d_window.at(d_window.begin()), d_window.end() - d_window.begin());
    padded.pad(half_span + 1);
    std::swap(d_window, padded);
    read(out, n);
    std::swap(d_window, padded);
    d_window.discard_before(padded.begin());
}

int64_t clock_resampler::output_position(int64_t input_position) const
{
    return std::llround(static_cast<double>(input_position + d_n_padded) / (1 + d_error));
}

} // namespace gr::ici::kernel
