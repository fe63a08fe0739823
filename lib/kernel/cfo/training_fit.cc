// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/fft.h>
#include <gnuradio/ici/kernel/training_fit.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <volk/volk.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

//! Powers order as their bits do, and a maximum of integers is a vector loop. NaN comes out on top.
float highest_power(const sample* bins, int n)
{
    const auto bits = vectorised([=] {
        uint32_t top = 0;
        for (int i = 0; i < n; i++)
            top = std::max(top, __builtin_bit_cast(uint32_t, power(bins[i])));
        return top;
    });
    return __builtin_bit_cast(float, bits);
}

//! The highest of the bins within `reach` of DC.
float highest_size(const sample* bins, int len, int reach)
{
    return std::sqrt(
        std::max(highest_power(bins, reach + 1), highest_power(bins + len - reach, reach)));
}

// A screening transform has half the padding and sums of samples, and each costs up to a tenth.
constexpr float screening_margin = 1.25F;

//! About the most that the full transform of `len` would show, for a fraction of its work.
float screen(const sample* products, int n, int len, int reach)
{
    int n_summed = 1;
    while (8 * n_summed * reach <= len && len >= 64 * n_summed)
        n_summed *= 2;
    const int short_len = len / n_summed / 2;
    fft& transform = fft::cached(short_len);
    thread_local samples room;
    room.resize(n + 1);
    sample* sums = room.data();
    int n_sums = n; // zeros follow the products
    for (int left = n_summed; left > 1; left /= 2, products = sums) {
        n_sums = (n_sums + 1) / 2;
        vectorised([=] {
            for (int i = 0; i < n_sums; i++)
                sums[i] = products[2 * i] + products[2 * i + 1];
        });
        sums[n_sums] = 0;
    }
    std::copy_n(products, n_sums, transform.in());
    std::fill(transform.in() + n_sums, transform.in() + short_len, 0);
    return screening_margin * highest_size(transform.execute(), short_len, (reach + 1) / 2);
}

//! out += gain in
void add_path(const sample* in, sample gain, sample* out, int n)
{
    vectorised([=] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            out[i] += gain * in[i];
    });
}

} // namespace

std::optional<double> find_training_peak(const sample* y, const sample* x, int n, int fft_len,
                                         double max_cfo, int max_delay)
{
    int len = 64;
    while (len < 4 * n)
        len *= 2;
    fft& transform = fft::cached(len);
    const int reach = std::min(len / 2, static_cast<int>(std::ceil(max_cfo / fft_len * len)));
    const double full_match = std::sqrt(1.0 * energy(y, n) * energy(x, n));

    std::optional<double> best;
    double to_beat = 0;
    std::fill_n(transform.in(), len, 0);
    for (int delay = 0; delay <= max_delay && to_beat < full_match; delay++) {
        volk_32fc_x2_multiply_conjugate_32fc(transform.in(), y + delay, x, n - delay);
        transform.in()[n - delay] = 0;
        if (delay > 0 && screen(transform.in(), n - delay, len, reach) <= to_beat)
            continue;
        const sample* bins = transform.execute();
        const auto height = [=](int bin) { return magnitude(bins[(bin + len) & (len - 1)]); };
        const float top = highest_size(bins, len, reach);
        if (top <= to_beat || !std::isfinite(top))
            continue;
        const float nearly_top = top * top * (1 - 1e-6F); // the two paths round differently
        int peak = 0;
        for (int tried = 1; tried <= 2 * reach && power(bins[peak & (len - 1)]) < nearly_top;
             tried++)
            peak = peak > 0 ? -peak : 1 - peak;
        // For a chirp, a delay looks like an offset. So an echo must win clearly.
        to_beat = delay == 0 ? 1.5 * top : top;
        const double bend = 2 * top - height(peak - 1) - height(peak + 1);
        const double fraction = bend > 0 ? (height(peak + 1) - height(peak - 1)) / (2 * bend) : 0;
        best = (peak + std::clamp(fraction, -0.5, 0.5)) * fft_len / len;
    }
    return best;
}

std::optional<echo_model> echo_model::fit(const sample* y, const sample* x, int n,
                                          double turns_per_sample, int max_delay)
{
    const int max_advance = std::min(2, max_delay); // a path between two samples has precursors
    const int len = n - max_delay - max_advance;
    const auto delayed = [=](int delay) { return x + max_delay - delay; };
    thread_local samples target, rest;
    target.resize(len);
    rotate(y + max_delay, target.data(), len, -turns_per_sample * max_delay, -turns_per_sample);
    const double total = energy(target.data(), len);
    const double training_energy = energy(delayed(0), len);

    echo_model model;
    rest = target;
    double rest_energy = total;
    const auto chance = [&] { return 9 * rest_energy / len + 1e-7 * total; };
    while (static_cast<int>(model.delays.size()) <= max_delay + max_advance) {
        int best_delay = 0;
        double best_gain = 0;
        for (int delay = -max_advance; delay <= max_delay; delay++) {
            const double gain =
                std::norm(std::complex<double>(correlate(delayed(delay), rest.data(), len))) /
                training_energy;
            if (gain > best_gain * 1.001 &&
                std::count(model.delays.begin(), model.delays.end(), delay) == 0) {
                best_gain = gain;
                best_delay = delay;
            }
        }
        if (!(best_gain > (model.delays.empty() ? 0 : chance())))
            break;
        model.delays.push_back(best_delay);

        std::vector<std::complex<double>> gram;
        model.gains.clear();
        for (const int row : model.delays) {
            model.gains.emplace_back(correlate(delayed(row), target.data(), len));
            for (const int column : model.delays)
                gram.push_back(std::complex<double>(correlate(delayed(row), delayed(column), len)) +
                               (row == column ? 1e-5 * training_energy : 0));
        }
        solve_hermitian(gram, model.gains);
        rest = target;
        for (size_t path = 0; path < model.delays.size(); path++)
            add_path(delayed(model.delays[path]), -sample(model.gains[path]), rest.data(), len);
        rest_energy = energy(rest.data(), len);
        if (best_gain <= chance()) // the strongest path is no more than noise
            break;
    }
    model.noise = (rest_energy + 1e-7 * total) / len;
    if (model.delays.empty() || !std::isfinite(model.noise))
        return std::nullopt;
    return model;
}

void echo_model::apply(const sample* x, int n, samples& out) const
{
    const int begin = std::max(0, *std::max_element(delays.begin(), delays.end()));
    const int end = n + std::min(0, *std::min_element(delays.begin(), delays.end()));
    out.assign(n, 0);
    for (size_t path = 0; path < delays.size(); path++)
        add_path(x + begin - delays[path], sample(gains[path]), out.data() + begin, end - begin);
}

} // namespace gr::ici::kernel
