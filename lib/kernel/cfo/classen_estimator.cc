// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/classen_estimator.h>
#include <gnuradio/ici/kernel/fft.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <utility>

namespace gr::ici::kernel {

classen_estimator::classen_estimator(int fft_len, int cp_len, std::vector<int> pilot_carriers,
                                     std::vector<samples> pilot_symbols)
    : d_fft_len(require_fft_len(fft_len)),
      d_cp_len(require_range("cp_len", cp_len, 0, 4 * fft_len)),
      d_carriers(std::move(pilot_carriers)), d_symbols(std::move(pilot_symbols)), d_turns(fft_len)
{
    require(!d_carriers.empty(), "pilot_carriers", "empty", "a list of carrier numbers");
    require(!d_symbols.empty(), "pilot_symbols", "empty", "a list of rows");
    for (int& carrier : d_carriers)
        carrier = wrap_index(require_range("pilot_carriers", carrier, -fft_len / 2, fft_len - 1),
                             fft_len);
    for (const auto& row : d_symbols)
        require(row.size() == d_carriers.size(), "a row of pilot_symbols", row.size(),
                "as long as pilot_carriers, " + std::to_string(d_carriers.size()));
}

const sample* classen_estimator::carriers_of(const sample* y, int symbol) const
{
    fft& transform = fft::cached(d_fft_len);
    const sample* body = y + symbol * symbol_len() + d_cp_len;
    multiply(body, d_turns.data(), transform.in(), d_fft_len);
    return transform.execute();
}

classen_estimator::fit classen_estimator::fit_pilots(const sample* y, int n, double cfo,
                                                     int64_t first_row)
{
    fit pilots;
    phasors(d_turns.data(), d_fft_len, 0, -cfo / d_fft_len);
    d_previous.assign(d_carriers.size(), 0);
    for (int symbol = 0; symbol < n / symbol_len(); symbol++) {
        const sample* bins = carriers_of(y, symbol);
        const samples& sent = d_symbols[(first_row + symbol) % d_symbols.size()];
        for (size_t pilot = 0; pilot < sent.size(); pilot++) {
            const sample gain = bins[d_carriers[pilot]] * std::conj(sent[pilot]);
            const sample previous = std::exchange(d_previous[pilot], gain);
            if (const sample turn = std::conj(previous) * gain; power(turn) > 0) {
                const double pair_energy = (power(previous) + power(gain)) / 2;
                pilots.product += turn;
                pilots.energy += pair_energy;
                pilots.n_pairs++;
                pilots.directions += turn / magnitude(turn);
                pilots.squared_energy += pair_energy * pair_energy;
            }
        }
    }
    return pilots;
}

// The shifts lie side by side in a vector, since each reads the carrier next to the last one's.
void classen_estimator::scan_shifts(const sample* y, int n, double cfo, int reach,
                                    int64_t first_row)
{
    const int width = whole_vectors(2 * reach), ring_len = d_fft_len + width;
    const auto n_pilots = static_cast<int>(d_carriers.size());
    phasors(d_turns.data(), d_fft_len, 0, -cfo / d_fft_len);
    d_ring.resize(2 * ring_len);
    d_gains.assign(2 * width * (n_pilots + 1), 0); // a row of zeros stands before the first pilot's
    d_sums.assign(5 * width, 0);
    for (int symbol = 0; symbol < n / symbol_len(); symbol++) {
        vectorised([=, fft_len = d_fft_len, bins = carriers_of(y, symbol),
                    places = d_carriers.data(),
                    sent = d_symbols[(first_row + symbol) % d_symbols.size()].data(),
                    ring = d_ring.data(), gains = d_gains.data(), sums = d_sums.data()] {
            for (int done = 0, from = wrap_index(-reach, fft_len); done < ring_len; from = 0) {
                const int count = std::min(ring_len - done, fft_len - from);
                ICI_INDEPENDENT
                for (int i = 0; i < count; i++) {
                    ring[done + i] = bins[from + i].real();
                    ring[ring_len + done + i] = bins[from + i].imag();
                }
                done += count;
            }
            for (int pilot = 0; pilot < n_pilots; pilot++) {
                const float* seen = ring + places[pilot];
                float* row = gains + 2 * width * (pilot + 1);
                const sample unsend = std::conj(sent[pilot]);
                ICI_INDEPENDENT
                for (int i = 0; i < width / 8 * 8; i++) {
                    const sample gain = sample(seen[i], seen[ring_len + i]) * unsend;
                    const sample previous(row[i], row[width + i]);
                    const sample turn = std::conj(previous) * gain;
                    const sample like = sample(row[i - 2 * width], -row[i - width]) * gain;
                    const bool counts = power(turn) > 0;
                    sums[i] += counts ? turn.real() : 0;
                    sums[width + i] += counts ? turn.imag() : 0;
                    sums[2 * width + i] += like.real();
                    sums[3 * width + i] += like.imag();
                    sums[4 * width + i] += counts ? (power(previous) + power(gain)) / 2 : 0;
                    row[i] = gain.real();
                    row[width + i] = gain.imag();
                }
            }
        });
    }
    d_fits.assign(2 * reach, {});
    for (int i = 0; i < 2 * reach; i++) {
        d_fits[i].product = { d_sums[i], d_sums[width + i] };
        d_fits[i].likeness = { d_sums[2 * width + i], d_sums[3 * width + i] };
        d_fits[i].energy = d_sums[4 * width + i];
    }
}

std::optional<double> classen_estimator::residual(const fit& pilots, double cfo) const
{
    // The pilots turn during the prefix too.
    const double turns_per_spacing = 1.0 * symbol_len() / d_fft_len;
    const auto turns = turns_of(pilots.product);
    if (!turns)
        return std::nullopt;
    return std::remainder(*turns - cfo * turns_per_spacing, 1.0) / turns_per_spacing;
}

std::optional<classen_estimator::estimate>
classen_estimator::acquire(const sample* y, int n, double max_cfo, int64_t first_row)
{
    require_between("max_cfo", max_cfo, 0, d_fft_len / 2.0);
    constexpr int trials_per_spacing = 8;
    constexpr double step = 1.0 / trials_per_spacing;
    const int reach = static_cast<int>(max_cfo + step) + 1;
    const int n_symbols = n / symbol_len();
    std::optional<double> best;
    double best_score = 0;
    for (int fraction = 0; fraction < trials_per_spacing; fraction++) {
        scan_shifts(y, n, fraction * step, reach, first_row);
        for (int shift = -reach; shift < reach; shift++) {
            const fit& pilots = d_fits[shift + reach];
            const double trial = shift + fraction * step;
            const auto left = residual(pilots, trial);
            // Data can correlate by chance. Pilots also keep their size, and turn by what
            // the trial predicts.
            if (!left || std::abs(*left) > step || std::abs(trial + *left) > max_cfo + step / 2)
                continue;
            // They also resemble their neighbours, unless the channel is harsh. Of offsets that
            // a comb of pilots cannot tell apart, the smallest wins.
            const double likeness =
                std::abs(pilots.likeness) / pilots.energy * (n_symbols - 1) / n_symbols;
            const double score = std::abs(pilots.product) *
                                 std::pow(std::abs(pilots.product) / pilots.energy, 4) *
                                 (0.5 + likeness) * (1 - 1e-5 * std::abs(trial));
            if (score > best_score) {
                best_score = score;
                best = trial + *left;
            }
        }
    }
    if (!best)
        return max_cfo < 0.5 ? track(y, n, 0, first_row) : std::nullopt;
    return track(y, n, *best, first_row);
}

std::optional<classen_estimator::estimate> classen_estimator::track(const sample* y, int n,
                                                                    double cfo, int64_t first_row)
{
    // The second pass is free of the ICI that the first one's error caused.
    fit pilots;
    for (int pass = 0; pass < 2; pass++) {
        pilots = fit_pilots(y, n, cfo, first_row);
        const auto left = residual(pilots, cfo);
        if (!left)
            return std::nullopt;
        cfo += *left;
    }
    return estimate{ cfo, std::abs(pilots.product) / pilots.energy,
                     std::abs(pilots.directions) / pilots.n_pairs, pilots.n_pairs,
                     pilots.energy * pilots.energy / pilots.squared_energy };
}

} // namespace gr::ici::kernel
