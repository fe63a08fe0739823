// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/classen_estimator.h>
#include <gnuradio/ici/kernel/fft.h>
#include <gnuradio/ici/kernel/vector_math.h>

namespace gr::ici::kernel {

classen_estimator::classen_estimator(int fft_len, int cp_len, std::vector<int> pilot_carriers,
                                     std::vector<samples> pilot_symbols)
    : d_fft_len(require_fft_len(fft_len)),
      d_cp_len(require_range("cp_len", cp_len, 0, 4 * fft_len)),
      d_carriers(std::move(pilot_carriers)), d_symbols(std::move(pilot_symbols))
{
    require(!d_carriers.empty(), "pilot_carriers", "empty", "a list of carrier numbers");
    require(!d_symbols.empty(), "pilot_symbols", "empty", "a list of rows");
    for (const int carrier : d_carriers)
        require_range("pilot_carriers", carrier, -fft_len / 2, fft_len - 1);
    for (const auto& row : d_symbols)
        require(row.size() == d_carriers.size(), "a row of pilot_symbols", row.size(),
                "as long as pilot_carriers, " + std::to_string(d_carriers.size()));
}

void classen_estimator::fit_pilots(const sample* y, int n, double cfo, int first_shift,
                                   int n_shifts, int64_t first_row)
{
    fft& transform = fft::cached(d_fft_len);
    d_fits.assign(n_shifts, {});
    d_previous.resize(n_shifts * d_carriers.size());
    for (int symbol = 0; symbol < n / symbol_len(); symbol++) {
        rotate(y + symbol * symbol_len() + d_cp_len, transform.in(), d_fft_len, 0,
               -cfo / d_fft_len);
        const sample* bins = transform.execute();
        const samples& sent = d_symbols[(first_row + symbol) % d_symbols.size()];
        sample* previous = d_previous.data();
        for (int shift = 0; shift < n_shifts; shift++) {
            for (size_t pilot = 0; pilot < sent.size(); pilot++, previous++) {
                const sample gain =
                    bins[wrap_index(d_carriers[pilot] + first_shift + shift, d_fft_len)] *
                    std::conj(sent[pilot]);
                if (const sample turn = std::conj(*previous) * gain;
                    symbol > 0 && power(turn) > 0) {
                    d_fits[shift].product += turn;
                    const double pair_energy = (power(*previous) + power(gain)) / 2;
                    d_fits[shift].energy += pair_energy;
                    d_fits[shift].n_pairs++;
                    if (n_shifts == 1) {
                        d_fits[shift].directions += turn / magnitude(turn);
                        d_fits[shift].squared_energy += pair_energy * pair_energy;
                    }
                }
                if (pilot > 0)
                    d_fits[shift].likeness += std::conj(previous[-1]) * gain;
                *previous = gain;
            }
        }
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
        fit_pilots(y, n, fraction * step, -reach, 2 * reach, first_row);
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
    for (int pass = 0; pass < 2; pass++) {
        fit_pilots(y, n, cfo, 0, 1, first_row);
        const auto left = residual(d_fits[0], cfo);
        if (!left)
            return std::nullopt;
        cfo += *left;
    }
    const fit& pilots = d_fits[0];
    return estimate{ cfo, std::abs(pilots.product) / pilots.energy,
                     std::abs(pilots.directions) / pilots.n_pairs, pilots.n_pairs,
                     pilots.energy * pilots.energy / pilots.squared_energy };
}

} // namespace gr::ici::kernel
