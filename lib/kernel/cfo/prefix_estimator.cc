// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/prefix_estimator.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>
#include <numeric>

namespace gr::ici::kernel {

prefix_estimator::prefix_estimator(int fft_len, std::vector<int> cp_lens, int gap_len)
    : d_fft_len(require_fft_len(fft_len)), d_cp_lens(std::move(cp_lens)),
      d_gap_len(require_range("gap_len", gap_len, 0, fft_len))
{
    require_range("the number of lengths in cp_len", symbols_per_period(), 1, 256);
    for (const int cp_len : d_cp_lens)
        d_period += require_range("cp_len", cp_len, 1, 4 * fft_len) + fft_len + gap_len;
}

template <class Visit>
void prefix_estimator::for_each_prefix(int origin, int n, Visit visit) const
{
    for (int start = origin, index = 0;; index = (index + 1) % symbols_per_period()) {
        const int cp_len = d_cp_lens[index];
        if (start > n - cp_len - d_fft_len)
            return;
        if (start >= 0)
            visit(start, cp_len);
        start += cp_len + d_fft_len + d_gap_len;
    }
}

std::optional<double> prefix_estimator::estimate(const sample* y, int n) const
{
    std::complex<double> sum;
    for_each_prefix(
        0, n, [&](int start, int len) { sum += correlate(y + start, y + start + d_fft_len, len); });
    return turns_of(sum);
}

std::optional<double> prefix_estimator::loop_error(const sample* y, int n, double cfo) const
{
    std::complex<double> sum;
    double total = 0;
    for_each_prefix(0, n, [&](int start, int len) {
        sum += correlate(y + start, y + start + d_fft_len, len);
        total += (energy(y + start, len) + energy(y + start + d_fft_len, len)) / 2;
    });
    if (!turns_of(sum))
        return std::nullopt;
    return (sum * std::polar(1.0, -two_pi * cfo)).imag() / total;
}

std::optional<double> prefix_estimator::loop_step(const sample* y, double cfo, double gain) const
{
    require_between("loop_gain", gain, 1e-6, 1);
    const auto error = loop_error(y, d_period, cfo);
    if (!error)
        return std::nullopt;
    return std::remainder(cfo + gain * *error / two_pi, 1.0);
}

void prefix_estimator::fold(const sample* y, int n_products, sample dc)
{
    for (auto* sums : { &d_folded_re, &d_folded_im, &d_folded_energy })
        sums->assign(d_period, 0);
    vectorised([=, lag = d_fft_len, period = d_period, re = d_folded_re.data(),
                im = d_folded_im.data(), both = d_folded_energy.data()] {
        for (int first = 0; first < n_products; first += period) {
            const sample* in = y + first;
            const int count = std::min(period, n_products - first);
            ICI_INDEPENDENT
            for (int i = 0; i < count; i++) {
                const sample early = in[i] - dc;
                const sample late = in[i + lag] - dc;
                const sample product = std::conj(early) * late;
                re[i] += product.real();
                im[i] += product.imag();
                both[i] += power(early) + power(late);
            }
        }
    });

    // A last, partial period gives the first positions one term more.
    const int n_periods = n_products / d_period;
    const int n_longer = n_products % d_period;
    d_product_total.resize(2 * d_period + 1);
    d_energy_total.resize(2 * d_period + 1);
    for (int i = 0; i < d_period; i++) {
        const double share = 1.0 / (n_periods + (i < n_longer ? 1 : 0));
        d_product_total[i + 1] =
            d_product_total[i] + std::complex<double>(d_folded_re[i], d_folded_im[i]) * share;
        d_energy_total[i + 1] = d_energy_total[i] + d_folded_energy[i] * share / 2;
    }
    for (int i = 1; i <= d_period; i++) {
        d_product_total[d_period + i] = d_product_total[d_period] + d_product_total[i];
        d_energy_total[d_period + i] = d_energy_total[d_period] + d_energy_total[i];
    }
}

std::optional<prefix_estimator::blind_estimate> prefix_estimator::estimate_blind(const sample* y,
                                                                                 int n)
{
    if (n < d_period + d_fft_len)
        return std::nullopt;
    const denormals_as_zero guard;
    const sample dc = mean(y, n);
    fold(y, n - d_fft_len, dc);

    // A tone correlates everywhere, so the prefixes count only by how they stand out.
    const double n_inside = std::accumulate(d_cp_lens.begin(), d_cp_lens.end(), 0.0);
    const auto background_of = [&](std::complex<double> inside) {
        return (d_product_total[d_period] - inside) / (d_period - n_inside);
    };
    const auto sums_at = [&](int timing) {
        std::pair<std::complex<double>, double> sums;
        for (const int cp_len : d_cp_lens) {
            sums.first += d_product_total[timing + cp_len] - d_product_total[timing];
            sums.second += d_energy_total[timing + cp_len] - d_energy_total[timing];
            timing += cp_len + d_fft_len + d_gap_len;
        }
        return sums;
    };

    // With the SNR unknown, van de Beek's likelihood peaks where the coherence does. The
    // floor keeps a stretch of silence from winning.
    const double energy_floor = 0.1 * n_inside * d_energy_total[d_period] / d_period;
    double best_score = 0;
    int timing = 0;
    for (int trial = 0; trial < d_period; trial++) {
        const auto [inside, total] = sums_at(trial);
        const auto contrast =
            (inside - n_inside * background_of(inside)) / std::max(total, energy_floor);
        const double score = contrast.real() * contrast.real() + contrast.imag() * contrast.imag();
        if (score > best_score) {
            best_score = score;
            timing = trial;
        }
    }
    if (best_score == 0)
        return std::nullopt;

    const auto [inside, total] = sums_at(timing);
    const auto background = background_of(inside);
    // Taking out a background that is only noise would add to the variance.
    const double n_outside = (n - d_fft_len) * (1 - n_inside / d_period);
    const bool has_tone =
        std::abs(background) * std::sqrt(n_outside) > 3 * d_energy_total[d_period] / d_period;
    const auto turns = turns_of(has_tone ? inside - n_inside * background : inside);
    if (!turns)
        return std::nullopt;
    return blind_estimate{ *turns, timing, std::min(1.0, std::sqrt(best_score)),
                           is_significant(y, n, timing, dc, background) };
}

// Do the symbols agree on the phase? The test uses their own scatter, so it holds for
// coloured noise and for bursts: by chance, (1 - agreement)^(count - 1) is uniform.
bool prefix_estimator::is_significant(const sample* y, int n, int timing, sample dc,
                                      std::complex<double> background) const
{
    return vectorised([&] {
        std::complex<double> sum;
        double scatter = 0;
        double total = 0;
        double n_products = 0;
        int count = 0;
        for_each_prefix(timing - d_period, n, [&](int start, int len) {
            sample product = 0;
            float early_energy = 0;
            for (int i = start; i < start + len; i++) {
                product += std::conj(y[i] - dc) * (y[i + d_fft_len] - dc);
                early_energy += power(y[i] - dc);
            }
            const auto contrast =
                std::complex<double>(product) - background * static_cast<double>(len);
            sum += contrast;
            scatter += contrast.real() * contrast.real() + contrast.imag() * contrast.imag();
            total += early_energy;
            n_products += len;
            count++;
        });
        const double agreement = std::min(std::norm(sum) / (count * scatter), 1 - 1e-9);
        // What is left of a strong tone can agree too, but is weaker than chance would be.
        return -(count - 1) * std::log(1 - agreement) > 16 &&
               std::abs(sum) > 3.7 * total / std::sqrt(n_products);
    });
}

} // namespace gr::ici::kernel
