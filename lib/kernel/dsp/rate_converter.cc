// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/rate_converter.h>

#include "dsp/simd.h"

#include <cmath>
#include <cstring>

namespace gr::ici::kernel {

namespace {

// Kaiser's design for 70 dB, which is 20 dB under the noise of an 8-bit converter.
constexpr double converter_beta = 6.76;
constexpr double span_times_transition = 4.32;
// The nearest of this many phases errs by -60 dB at most. Ratios of 2 to 8 fall on them exactly.
constexpr double phases_per_slow_sample = 840;
constexpr int shift_scale = 64; // any FFT length serves to turn cycles into spacings

conversion checked(const conversion& settings)
{
    require_between("step", settings.step, 1e-4, 1e4);
    require_between("cutoff", settings.cutoff, 0.01, 1);
    require_between("transition", settings.transition, 0.01, 1);
    require_between("shift", settings.shift, -0.5, 0.5);
    return settings;
}

double decimation_of(const conversion& settings) { return std::max(1.0, settings.step); }

//! A multiple of 4, so that a row is whole vectors.
int half_span_of(const conversion& settings)
{
    const double span = span_times_transition * decimation_of(settings) / settings.transition;
    return 4 * static_cast<int>(std::ceil(span / 8));
}

//! The sum of `n_floats` / 2 samples, each times its tap. `n_floats` is a multiple of 16.
inline sample weighted_sum(const float* values, const float* taps, int n_floats)
{
    using lanes [[gnu::vector_size(32)]] = float;
    lanes sums[2] = {}; // two, so that one addition need not wait for the last
    for (int first = 0; first < n_floats; first += 16) {
        for (int half = 0; half < 2; half++) {
            lanes value, tap;
            std::memcpy(&value, values + first + 8 * half, sizeof value);
            std::memcpy(&tap, taps + first + 8 * half, sizeof tap);
            sums[half] += value * tap;
        }
    }
    const lanes sum = sums[0] + sums[1];
    return { sum[0] + sum[2] + sum[4] + sum[6], sum[1] + sum[3] + sum[5] + sum[7] };
}

} // namespace

rate_converter::rate_converter(const conversion& settings)
    : d_settings(checked(settings)), d_half_span(half_span_of(settings)),
      d_n_phases(static_cast<int>(std::ceil(phases_per_slow_sample / decimation_of(settings)))),
      d_rotator(shift_scale, shift_scale * settings.shift)
{
    const double width = 2 * std::min(0.5, settings.cutoff / decimation_of(settings));
    const double gain = width / std::cyl_bessel_i(0, converter_beta);
    for (int phase = 0; settings.step != 1 && phase <= d_n_phases; phase++) {
        for (int tap = 1 - d_half_span; tap <= d_half_span; tap++) {
            const double x = tap - 1.0 * phase / d_n_phases;
            const double taper =
                std::cyl_bessel_i(0, converter_beta * std::sqrt(1 - std::pow(x / d_half_span, 2)));
            const double sinc = x == 0 ? 1 : std::sin(pi * width * x) / (pi * width * x);
            d_taps.insert(d_taps.end(), 2, static_cast<float>(gain * taper * sinc));
        }
    }
    start_stream();
}

void rate_converter::start_stream()
{
    d_window.reset(-d_half_span);
    d_window.pad(d_half_span);
    d_n_given = 0;
}

int64_t rate_converter::n_outputs_before(int64_t input_position) const
{
    return static_cast<int64_t>(std::ceil(static_cast<double>(input_position) / d_settings.step));
}

void rate_converter::process(const sample* in, int64_t n, samples& out)
{
    if (d_settings.step == 1) {
        out.insert(out.end(), in, in + n);
        finish(out.data() + out.size() - n, n);
        return;
    }
    if (d_settings.step > 1 && d_settings.shift != 0)
        d_rotator.process(in, d_window.extend(n), n);
    else
        d_window.append(in, n);
    filter(d_window.end() - d_half_span - 1, out); // one spare, for the rounding of a time
}

void rate_converter::flush(samples& out)
{
    const int64_t n_inputs = d_window.end();
    d_window.pad(d_half_span + 1);
    filter(n_inputs, out);
    start_stream();
}

void rate_converter::filter(int64_t n_inputs, samples& out)
{
    const int64_t n = n_outputs_before(n_inputs) - d_n_given;
    if (n <= 0)
        return;
    out.resize(out.size() + n);
    sample* const made = out.data() + out.size() - n;
    const int64_t origin = d_window.begin();
    vectorised([made, n, origin, first = d_n_given, step = d_settings.step, half_span = d_half_span,
                n_phases = d_n_phases, taps = d_taps.data(), in = d_window.at(origin)] {
        for (int64_t i = 0; i < n; i++) {
            const double time = static_cast<double>(first + i) * step;
            const auto whole = static_cast<int64_t>(time);
            const auto half_phases =
                static_cast<int>((time - static_cast<double>(whole)) * 2 * n_phases);
            made[i] =
                weighted_sum(reinterpret_cast<const float*>(in + (whole + 1 - half_span - origin)),
                             taps + (half_phases + 1) / 2 * 4 * half_span, 4 * half_span);
        }
    });
    d_n_given += n;
    d_window.discard_before(
        static_cast<int64_t>(static_cast<double>(d_n_given - 1) * d_settings.step) - d_half_span);
    finish(made, n);
}

void rate_converter::finish(sample* out, int64_t n)
{
    if (d_settings.step <= 1 && d_settings.shift != 0)
        d_rotator.process(out, out, n);
    if (!d_settings.limits)
        return;
    d_n_clipped += vectorised([values = reinterpret_cast<float*>(out), n] {
        int64_t n_clipped = 0;
        for (int64_t i = 0; i < 2 * n; i++) {
            const float value = values[i];
            n_clipped += std::abs(value) > 1 ? 1 : 0;
            values[i] = std::min(1.F, std::max(-1.F, value));
        }
        return n_clipped;
    });
}

} // namespace gr::ici::kernel
