// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/peak_limiter.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

constexpr int peak_oversampling = 4;
// Filtering lets peaks grow back, so each round clips a little lower than is needed, and takes
// off more than it clipped.
constexpr float clipping_share = 0.96F;
constexpr float correction_gain = 2.5F;
constexpr int most_clipping_rounds = 30;

} // namespace

peak_limiter::peak_limiter(int fft_len)
    : d_fft_len(fft_len), d_to_time(peak_oversampling * fft_len, fft::inverse),
      d_to_bins(peak_oversampling * fft_len, fft::forward)
{
}

void peak_limiter::limit(sample* spectrum, float highest)
{
    const int n = peak_oversampling * d_fft_len;
    sample* bins = d_to_time.in();
    std::fill_n(bins, n, 0);
    d_used.clear();
    for (int carrier = -d_fft_len / 2; carrier < d_fft_len / 2; carrier++) {
        if (const sample value = spectrum[wrap_index(carrier, d_fft_len)]; value != sample(0)) {
            d_used.push_back(carrier);
            bins[wrap_index(carrier, n)] = value;
        }
    }

    const float whole_energy = energy(spectrum, d_fft_len);
    for (int round = 0; round < most_clipping_rounds; round++) {
        const int n_too_high =
            vectorised([n, highest, in = d_to_time.execute(), excess = d_to_bins.in()] {
                const float level = clipping_share * highest;
                int count = 0;
                ICI_INDEPENDENT
                for (int i = 0; i < n; i++) {
                    const float size_squared = power(in[i]);
                    count += size_squared > highest * highest ? 1 : 0;
                    excess[i] =
                        in[i] * (1 - level / std::sqrt(std::max(size_squared, level * level)));
                }
                return count;
            });
        if (n_too_high == 0)
            break;
        const sample* excess = d_to_bins.execute();
        float left_energy = 0;
        for (const int carrier : d_used) {
            const int bin = carrier < 0 ? carrier + n : carrier;
            bins[bin] -= excess[bin] * (correction_gain / static_cast<float>(n));
            left_energy += power(bins[bin]);
        }
        const float make_up = std::sqrt(whole_energy / left_energy);
        for (const int carrier : d_used)
            bins[carrier < 0 ? carrier + n : carrier] *= make_up;
    }
    for (const int carrier : d_used)
        spectrum[wrap_index(carrier, d_fft_len)] = bins[wrap_index(carrier, n)];
}

} // namespace gr::ici::kernel
