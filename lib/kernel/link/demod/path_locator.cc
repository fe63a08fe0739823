// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/demod/path_locator.h"
#include "link/formats/pilot_comb.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>
#include <numeric>

namespace gr::ici::kernel {

namespace {

// A path counts if it has this share of the strongest one's power, and stands clear of the floor.
constexpr float least_path_share = 0.02F;
constexpr float least_over_floor = 3;
// Where the evidence is even, this favours the quarter that has the paths in its middle.
constexpr float centring_weight = 0.5F;
// The training shows one instant, at which a path may have faded. It counts as this many pairs.
constexpr int pairs_per_training = 8;

} // namespace

path_locator::path_locator(const training& preamble)
    : d_fft_len(preamble.fft_len), d_edge(preamble.edge), d_reach(d_fft_len / pilot_comb::spacing),
      d_ifft(d_fft_len, fft::inverse), d_delays(2 * d_reach + 1), d_earlier(d_delays.size())
{
    for (int carrier = -d_edge; carrier <= d_edge; carrier++)
        d_taper.push_back(static_cast<float>(std::cos(pi / 2 * carrier / (d_edge + 1))));
    std::fill_n(d_ifft.in(), d_fft_len, 0);
}

void path_locator::start()
{
    d_training_powers.assign(d_delays.size(), 0);
    d_powers.assign(d_delays.size(), 0);
    d_products.assign(d_delays.size(), 0);
    d_n_trainings = d_n_pairs = 0;
}

const sample* path_locator::to_delays(const sample* response)
{
    for (int carrier = -d_edge; carrier <= d_edge; carrier++)
        d_ifft.in()[carrier < 0 ? carrier + d_fft_len : carrier] =
            response[d_edge + carrier] * d_taper[d_edge + carrier];
    const sample* circle = d_ifft.execute();
    std::copy_n(circle + d_fft_len - d_reach, d_reach, d_delays.data());
    std::copy_n(circle, d_reach + 1, &d_delays[d_reach]);
    return d_delays.data();
}

void path_locator::add_training(const sample* response)
{
    const sample* delays = to_delays(response);
    for (size_t i = 0; i < d_delays.size(); i++)
        d_training_powers[i] += power(delays[i]) / (pilot_comb::spacing * pilot_comb::spacing);
    d_n_trainings++;
}

// A path keeps some of its phase from one symbol to the next, and its alias changes sign.
void path_locator::add_neighbours(const sample* response, const sample* next_response)
{
    std::copy_n(to_delays(response), d_earlier.size(), d_earlier.begin());
    const sample* later = to_delays(next_response);
    for (size_t i = 0; i < d_delays.size(); i++) {
        d_powers[i] += (power(d_earlier[i]) + power(later[i])) / 2;
        d_products[i] += later[i] * std::conj(d_earlier[i]);
    }
    d_n_pairs++;
}

path_locator::paths path_locator::locate() const
{
    const float* powers = &d_powers[d_reach];
    const float* training_powers = &d_training_powers[d_reach];
    const sample* products = &d_products[d_reach];
    const sample upright = std::conj(products[0]) / magnitude(products[0]); // the mark is on a path
    const float training_weight = static_cast<float>(std::min(d_n_pairs, pairs_per_training)) /
                                  static_cast<float>(d_n_trainings);

    const int half = d_reach / 2, step = std::max(1, half / 8);
    int centre = 0;
    float best_score = -INFINITY;
    for (int trial = step - half; trial < half; trial += step) {
        float score = 0;
        for (int delay = trial - half; delay < trial + half; delay++) {
            const float place = static_cast<float>(delay - trial) / static_cast<float>(half);
            score += (products[delay] * upright).real() + training_weight * training_powers[delay] -
                     centring_weight * place * place * powers[delay];
        }
        if (score > best_score) {
            best_score = score;
            centre = trial;
        }
    }

    const int begin = centre - half, end = centre + half;
    const auto [floor, peak] = std::minmax_element(powers + begin, powers + end);
    const float least = std::max(least_path_share * *peak, least_over_floor * *floor);
    paths found{ 0, 0, centre, 0, 0 };
    for (int delay = begin; delay < end; delay++) {
        if (powers[delay] > least) { // a path's lobe reaches a sample further than the path
            found.first_delay = std::min(found.first_delay, delay + 1);
            found.last_delay = std::max(found.last_delay, delay - 1);
        }
    }
    found.offset_turns =
        std::arg(std::accumulate(products + begin, products + end, sample())) / two_pi;
    found.snr_db = 10 * std::log10(std::accumulate(powers + begin, powers + end, 0.F) /
                                   (static_cast<float>(d_reach) * *floor));
    return found;
}

} // namespace gr::ici::kernel
