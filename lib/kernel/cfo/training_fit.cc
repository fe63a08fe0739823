// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/fft.h>
#include <gnuradio/ici/kernel/training_fit.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <volk/volk.h>

#include <algorithm>

namespace gr::ici::kernel {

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
    for (int delay = 0; delay <= max_delay && to_beat < full_match; delay++) {
        std::fill_n(transform.in(), len, 0);
        volk_32fc_x2_multiply_conjugate_32fc(transform.in(), y + delay, x, n - delay);
        const sample* bins = transform.execute();
        const auto height = [=](int bin) { return magnitude(bins[(bin + len) & (len - 1)]); };
        int peak = 0;
        float top = height(0);
        for (int bin = -reach; bin <= reach; bin++) {
            if (height(bin) > top) {
                top = height(bin);
                peak = bin;
            }
        }
        if (top <= to_beat || !std::isfinite(top))
            continue;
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
    samples target(len);
    rotate(y + max_delay, target.data(), len, -turns_per_sample * max_delay, -turns_per_sample);
    const double total = energy(target.data(), len);
    const double training_energy = energy(delayed(0), len);

    echo_model model;
    samples rest = target;
    double rest_energy = total;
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
        const double chance = model.delays.empty() ? 0 : 9 * rest_energy / len + 1e-7 * total;
        if (!(best_gain > chance))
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
            for (int i = 0; i < len; i++)
                rest[i] -= sample(model.gains[path]) * delayed(model.delays[path])[i];
        rest_energy = energy(rest.data(), len);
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
        for (int i = begin; i < end; i++)
            out[i] += sample(gains[path]) * x[i - delays[path]];
}

} // namespace gr::ici::kernel
