// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/path_search.h"
#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>
#include <numeric>

namespace gr::ici::kernel {

namespace {

// The taper widens each path by a sample on both sides.
constexpr int taper_reach = 1;
// -27 dB: just above the taper's first sidelobe, at -31 dB.
constexpr float weakest_path = 2e-3F;
// A delay's noise is 0.375 of noise / edge, so chance passes this once in 3000: exp(-8).
constexpr float path_over_noise = 3;
// A lone path between two samples stands above the floor on up to six.
constexpr int widest_lone_path = 5;

} // namespace

path_search::path_search(const training& preamble, int cp_len)
    : d_fft_len(preamble.fft_len), d_edge(preamble.edge), d_cp_len(cp_len),
      d_ifft(d_fft_len, fft::inverse), d_profile(d_fft_len)
{
    // A Hann taper, and a shift that puts delay zero in the middle of the profile.
    for (int carrier = -d_edge; carrier <= d_edge; carrier++) {
        const auto taper = static_cast<float>(1 + std::cos(pi * carrier / (d_edge + 1)));
        d_taper.emplace_back((carrier % 2 == 0 ? taper : -taper) /
                             static_cast<float>(2 * d_edge + 2));
    }
}

path_span path_search::find(const samples& response, float noise, int shift)
{
    const int n = d_fft_len;
    multiply(response.data(), d_taper.data(), d_ifft.in() + n - d_edge, d_edge);
    multiply(&response[d_edge], &d_taper[d_edge], d_ifft.in(), d_edge + 1);
    vectorised([n, paths = d_ifft.execute(), profile = d_profile.data()] {
        for (int i = 0; i < n; i++)
            profile[i] = power(paths[i]);
    });
    const float* at = &d_profile[n / 2 - shift];

    // The stretch of a prefix's length that holds the strongest path and the most power.
    const int span = std::min(d_cp_len + 2 * taper_reach, n / 2 - 1 + std::abs(shift));
    int first = std::max(-span, shift - n / 2);
    float sum = std::accumulate(at + first, at + first + span + 1, 0.F);
    float best_sum = sum;
    for (int from = first + 1; from <= std::min(0, n / 2 - 1 + shift - span); from++) {
        sum += at[from + span] - at[from - 1];
        if (sum > best_sum) {
            best_sum = sum;
            first = from;
        }
    }
    int last = first + span;
    const float floor =
        std::max(weakest_path * at[0], path_over_noise * noise / static_cast<float>(d_edge));
    while (first < 0 && at[first] < floor)
        first++;
    while (last > 0 && at[last] < floor)
        last--;

    path_span paths{ std::min(0, first + taper_reach), std::max(0, last - taper_reach),
                     (first + last) / 2.0 };
    if (last - first <= widest_lone_path) {
        // Its exact delay, from the phase slope, lets the narrowest smoother fit.
        const int step = d_edge / 3;
        const double turns =
            -angle_turns(correlate(response.data(), &response[step], 2 * d_edge + 1 - step));
        paths.centre = std::remainder(turns + 1.0 * shift * step / n, 1.0) * n / step;
    }
    return paths;
}

} // namespace gr::ici::kernel
