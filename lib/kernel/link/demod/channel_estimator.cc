// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/carrier_plan.h>
#include <gnuradio/ici/kernel/channel_estimator.h>
#include <gnuradio/ici/kernel/preamble.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::ici::kernel {

namespace {

//! out = a_gain a + b_gain b. May run in place.
void mix(const sample* a, sample a_gain, const sample* b, sample b_gain, sample* out, int n)
{
    vectorised([=] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            out[i] = a[i] * a_gain + b[i] * b_gain;
    });
}

//! The windows start this early, inside the guard, so that an earlier path does no harm.
int head_start(int fft_len) { return fft_len / 4; }

} // namespace

channel_estimator::channel_estimator(int fft_len, int cp_len)
    : d_fft_len(fft_len), d_cp_len(cp_len), d_edge(edge_carrier(fft_len)),
      d_len(whole_vectors(2 * d_edge + 1)), d_fft(fft_len, fft::forward),
      d_ifft(fft_len, fft::inverse), d_reference(d_len), d_taper(d_len), d_rotation(fft_len),
      d_mean(d_len), d_difference(d_len), d_dc_shape(d_len), d_smoothed(d_len),
      d_dc_smoothed(d_len), d_spike_shape(d_len), d_dc_part(d_len), d_profile(fft_len)
{
    for (const double reach_in_64ths : { 0.5, 3.0, 6.0, 10.0, 17.0 })
        d_smoothers.emplace_back(d_edge, reach_in_64ths / 64);
    d_estimate.response.resize(d_len);

    const samples known = preamble::long_spectrum(fft_len);
    for (int carrier = -d_edge; carrier <= d_edge; carrier++) {
        const sample value = carrier == 0 ? 1 : known[wrap_index(carrier, fft_len)];
        d_reference[carrier + d_edge] =
            value * phasor(to_fixed(1.0 * carrier * head_start(fft_len) / fft_len));
        // A Hann taper, and a shift that puts delay zero in the middle of the profile.
        const auto taper = static_cast<float>(1 + std::cos(pi * carrier / (d_edge + 1)));
        d_taper[carrier + d_edge] =
            (carrier % 2 == 0 ? taper : -taper) / static_cast<float>(2 * d_edge + 2);
    }
}

double channel_estimator::reference_time() const
{
    return preamble::long_start(d_fft_len) - head_start(d_fft_len) + d_fft_len - 0.5;
}

void channel_estimator::transform(sample* carriers)
{
    const sample* bins = d_fft.execute();
    std::copy_n(bins + d_fft_len - d_edge, d_edge, carriers);
    std::copy_n(bins, d_edge + 1, carriers + d_edge);
    std::fill(carriers + 2 * d_edge + 1, carriers + d_len, 0);
    multiply(carriers, d_reference.data(), carriers, d_len);
}

const channel_estimate& channel_estimator::estimate(const sample* frame, double applied_cfo,
                                                    double cfo)
{
    const int n = d_fft_len;
    const sample* first = frame + preamble::long_start(n) - head_start(n);
    const sample rough_dc = mean(first, 2 * n);

    phasors(d_rotation.data(), n, applied_cfo * (n - 1) / 2 / n, -applied_cfo / n);
    // What DC looks like after the rotation. A transmitter's offset seldom moves between frames.
    if (!(std::abs(applied_cfo - d_dc_shape_cfo) < 0.003)) {
        d_dc_shape_cfo = applied_cfo;
        std::copy(d_rotation.begin(), d_rotation.end(), d_fft.in());
        transform(d_dc_shape.data());
        d_smoothers.back().apply(d_dc_shape.data(), d_dc_smoothed.data());
        d_dc_smoothed_at_dc = std::exchange(d_dc_smoothed[d_edge], 0);
    }
    for (int copy = 0; copy < 2; copy++) {
        vectorised([=, in = first + copy * n, rotation = d_rotation.data(), out = d_fft.in()] {
            ICI_INDEPENDENT
            for (int i = 0; i < n; i++)
                out[i] = (in[i] - rough_dc) * rotation[i];
        });
        transform(copy == 0 ? d_smoothed.data() : d_difference.data());
    }

    // Both symbols are turned to the phase at their midpoint. DC does not turn with them.
    const sample turn = 0.5F * phasor(to_fixed(cfo / 2));
    mix(d_smoothed.data(), turn, d_difference.data(), std::conj(turn), d_mean.data(), d_len);
    mix(d_smoothed.data(), turn, d_difference.data(), -std::conj(turn), d_difference.data(), d_len);
    remove_dc(rough_dc, 2 * turn.real(), sample(0, 2 * turn.imag()));

    // ICI from an offset that stays in is the same in both symbols, so their difference hides it.
    const double residual_rad = std::min(1.0, pi * std::abs(cfo - applied_cfo));
    d_estimate.signal = energy(d_mean.data(), d_len) / static_cast<float>(2 * d_edge + 1);
    d_estimate.noise +=
        d_estimate.signal * static_cast<float>(2 * residual_rad * residual_rad / 3 + 1e-7);

    locate_paths();
    choose_smoother(2 * turn.real());
    average_dc();
    return d_estimate;
}

// A DC offset shows in the symbols' difference, on the empty carrier, and as a spike that
// no channel of limited delay could cause. Least squares over all three finds it even when
// the CFO puts it on a carrier, where a notch would wipe that carrier out.
void channel_estimator::remove_dc(sample rough_dc, sample mean_gain, sample difference_gain)
{
    channel_smoother& widest = d_smoothers.back();
    widest.apply(d_mean.data(), d_smoothed.data());
    const sample mean_at_dc = std::exchange(d_smoothed[d_edge], 0);
    sample* spike = d_smoothed.data();
    sample* spike_shape = d_spike_shape.data();
    mix(d_mean.data(), 1, spike, -1, spike, d_len);
    mix(d_dc_shape.data(), mean_gain, d_dc_smoothed.data(), -mean_gain, spike_shape, d_len);

    const float information = energy(spike_shape, d_len) +
                              power(difference_gain) * energy(d_dc_shape.data(), d_len) +
                              0.01F * static_cast<float>(d_fft_len * d_fft_len);
    const sample found =
        (correlate(spike_shape, spike, d_len) +
         std::conj(difference_gain) * correlate(d_dc_shape.data(), d_difference.data(), d_len)) /
        information;
    mix(d_difference.data(), 1, d_dc_shape.data(), -found * difference_gain, d_difference.data(),
        d_len);
    d_estimate.noise = energy(d_difference.data(), d_len) / static_cast<float>(d_edge);

    mix(spike, 1, spike_shape, -found, spike, d_len);
    const float misfit =
        energy(spike, d_len) / (static_cast<float>(2 * d_edge) * (1 - widest.noise_gain()));
    d_frame_dc = { rough_dc + found, std::max(d_estimate.noise / 2, misfit) / information };

    mix(d_mean.data(), 1, d_dc_shape.data(), -found * mean_gain, d_mean.data(), d_len);
    d_mean[d_edge] = mean_at_dc - found * mean_gain * d_dc_smoothed_at_dc;
}

// Earlier frames sharpen the estimate, for as long as they agree with it.
void channel_estimator::average_dc()
{
    const sample news = d_frame_dc.value - d_dc.value;
    if (d_dc.variance > 0 && power(news) < 7 * (d_dc.variance + d_frame_dc.variance)) {
        const float gain = std::max(0.05F, d_dc.variance / (d_dc.variance + d_frame_dc.variance));
        d_dc = { d_dc.value + gain * news, gain * d_frame_dc.variance };
    } else {
        d_dc = d_frame_dc;
    }
    d_estimate.dc = d_dc.value;
}

void channel_estimator::locate_paths()
{
    const int n = d_fft_len;
    multiply(d_mean.data(), d_taper.data(), d_ifft.in() + n - d_edge, d_edge);
    multiply(&d_mean[d_edge], &d_taper[d_edge], d_ifft.in(), d_edge + 1);
    vectorised([n, response = d_ifft.execute(), profile = d_profile.data()] {
        for (int i = 0; i < n; i++)
            profile[i] = power(response[i]);
    });
    const float* at = &d_profile[n / 2];

    // The taper widens each path by a sample on both sides.
    const int span = std::min(d_cp_len + 2, n / 2 - 1);
    float sum = std::accumulate(at - span, at + 1, 0.F);
    float best_sum = sum;
    int first = -span;
    for (int from = 1 - span; from <= 0; from++) {
        sum += at[from + span] - at[from - 1];
        if (sum > best_sum) {
            best_sum = sum;
            first = from;
        }
    }
    int last = first + span;
    const float floor = std::max(2e-3F * at[0], 3 * d_estimate.noise / static_cast<float>(d_edge));
    while (first < 0 && at[first] < floor)
        first++;
    while (last > 0 && at[last] < floor)
        last--;
    d_estimate.first_delay = std::min(0, first + 1);
    d_estimate.last_delay = std::max(0, last - 1);

    // One path: its exact delay, from the phase slope, lets the narrowest smoother fit.
    const int step = d_edge / 3;
    d_estimate.centre_delay =
        last - first > 5
            ? (first + last) / 2.0
            : -angle_turns(correlate(d_mean.data(), &d_mean[step], 2 * d_edge + 1 - step)) * 1.0 *
                  n / step;
}

// Stein's unbiased risk estimate picks the smoother, or none.
void channel_estimator::choose_smoother(sample dc_gain)
{
    const double slope_turns = d_estimate.centre_delay / d_fft_len;
    rotate(d_mean.data(), d_mean.data(), d_len, -d_edge * slope_turns, slope_turns);
    // Beside the empty carrier, the widest smoother can hardly tell DC from the channel. A
    // narrower one can, so each gets to mend the DC while that is still in doubt.
    const bool doubts_dc =
        d_frame_dc.variance * static_cast<float>(d_fft_len * d_fft_len) > d_estimate.noise;
    if (doubts_dc) {
        rotate(d_dc_shape.data(), d_spike_shape.data(), d_len, -d_edge * slope_turns, slope_turns);
        mix(d_spike_shape.data(), dc_gain, d_mean.data(), 0, d_spike_shape.data(), d_len);
    }

    const float total_noise = d_estimate.noise * static_cast<float>(d_edge);
    float lowest_risk = 2 * total_noise;
    dc_estimate best_dc = d_frame_dc;
    d_chosen = nullptr;
    d_estimate.response = d_mean;
    for (auto& smoother : d_smoothers) {
        const float penalty = 2 * total_noise * smoother.noise_gain();
        if (total_noise * (1 - smoother.noise_gain()) + penalty > 0.85F * lowest_risk)
            break; // even a perfect fit would gain little
        smoother.apply(d_mean.data(), d_smoothed.data());
        mix(d_mean.data(), 1, d_smoothed.data(), -1, d_difference.data(), d_len);
        const dc_estimate dc = doubts_dc ? mend_dc(smoother) : d_frame_dc;
        const float risk = energy(d_difference.data(), d_len) + penalty;
        if (risk < lowest_risk) {
            lowest_risk = risk;
            best_dc = dc;
            d_chosen = &smoother;
            d_estimate.response = d_smoothed;
        }
    }
    d_frame_dc = best_dc;
}

// Fits DC's shape to what the smoother left over, and takes it out of both parts.
channel_estimator::dc_estimate channel_estimator::mend_dc(channel_smoother& smoother)
{
    sample* part = d_dc_part.data();
    smoother.apply(d_spike_shape.data(), part);
    mix(d_spike_shape.data(), 1, part, -1, part, d_len);
    const sample at_dc = std::exchange(part[d_edge], 0); // the mean has no measurement there
    const float information = energy(part, d_len) + d_estimate.noise / 2 / d_frame_dc.variance;
    const sample step = correlate(part, d_difference.data(), d_len) / information;
    mix(d_difference.data(), 1, part, -step, d_difference.data(), d_len);
    part[d_edge] = at_dc;
    mix(d_spike_shape.data(), 1, part, -1, part, d_len);
    mix(d_smoothed.data(), 1, part, -step, d_smoothed.data(), d_len);
    return { d_frame_dc.value + step, d_estimate.noise / 2 / information };
}

void channel_estimator::smooth(sample* response)
{
    if (d_chosen != nullptr)
        d_chosen->apply(response, response);
}

} // namespace gr::ici::kernel
