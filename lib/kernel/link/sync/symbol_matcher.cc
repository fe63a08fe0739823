// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/symbol_matcher.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <volk/volk.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

// One clean path scores about 0.8, and a wrong offset about 2 / fft_len.
constexpr float decisive_peakiness = 0.3F;
// A narrower symbol has wider peaks, which wrong offsets reach too. It is tried at every one.
constexpr float least_filled_share = 0.75F;
// Spacings. It keeps an offset of exactly max_cfo in reach of a noisy alias.
constexpr double cfo_margin = 0.5;

} // namespace

symbol_matcher::symbol_matcher(const samples& spectrum)
    : d_fft_len(static_cast<int>(spectrum.size())), d_spectrum_twice(2 * d_fft_len),
      d_best_response(d_fft_len), d_fft(d_fft_len, fft::forward), d_ifft(d_fft_len, fft::inverse)
{
    const float norm = std::sqrt(energy(spectrum.data(), d_fft_len));
    for (const sample carrier : spectrum)
        d_reference.push_back(std::conj(carrier) / norm);
    const auto n_empty = static_cast<float>(std::count(spectrum.begin(), spectrum.end(), sample()));
    const bool is_narrow = n_empty > (1 - least_filled_share) * static_cast<float>(d_fft_len);
    d_decisive_peakiness = is_narrow ? INFINITY : decisive_peakiness;
}

float symbol_matcher::n_filled_carriers() const
{
    float sum = 0;
    for (int i = 0; i < d_fft_len; i++)
        sum += power(d_spectrum_twice[i]) * power(d_spectrum_twice[i]);
    return 1 / sum;
}

symbol_matcher::match symbol_matcher::find(const sample* in, int n_copies, double cfo_alias,
                                           int alias_step, double max_cfo)
{
    const int n = d_fft_len;
    d_scratch.resize(n_copies * n);
    rotate(in, d_scratch.data(), n_copies * n, 0, -cfo_alias / n, mean(in, n_copies * n));
    std::copy_n(d_scratch.data(), n, d_fft.in());
    for (int copy = 1; copy < n_copies; copy++)
        volk_32fc_x2_add_32fc(d_fft.in(), d_fft.in(), &d_scratch[copy * n], n);
    const sample* spectrum = d_fft.execute();
    scale(spectrum, 1 / std::sqrt(energy(spectrum, n)), d_spectrum_twice.data(), n);
    std::copy_n(d_spectrum_twice.data(), n, d_spectrum_twice.data() + n);

    const double reach = std::min(max_cfo + cfo_margin, n / 2.0);
    const int lowest = std::min(0, static_cast<int>(std::ceil((-reach - cfo_alias) / alias_step)));
    const int highest = std::max(0, static_cast<int>(std::floor((reach - cfo_alias) / alias_step)));
    match best{ cfo_alias, 0, 0 };
    float best_peakiness = 0;
    // The last symbol's offset goes first.
    const int n_trials = highest - lowest + 1;
    const auto likeliest = static_cast<int>(std::lround((d_last_cfo - cfo_alias) / alias_step));
    for (int trial = 0; trial < n_trials && best_peakiness < d_decisive_peakiness; trial++) {
        const int shift = (lowest + wrap_index(likeliest + trial - lowest, n_trials)) * alias_step;
        multiply(&d_spectrum_twice[wrap_index(shift, n)], d_reference.data(), d_ifft.in(), n);
        const sample* response = d_ifft.execute();
        // The sum of fourth powers credits every echo, where the maximum would credit one.
        const float peakiness = vectorised([=] {
            float sum = 0;
            for (int i = 0; i < n; i++)
                sum += power(response[i]) * power(response[i]);
            return sum;
        });
        if (peakiness > best_peakiness) {
            best_peakiness = peakiness;
            best.cfo = cfo_alias + shift;
            std::copy_n(response, n, d_best_response.data());
        }
    }
    for (int i = 0; best_peakiness > 0 && i < n; i++) {
        if (power(d_best_response[i]) > best.share) {
            best.share = power(d_best_response[i]);
            best.delay = i < n / 2 ? i : i - n;
        }
    }
    d_last_cfo = best.cfo;
    return best;
}

} // namespace gr::ici::kernel
