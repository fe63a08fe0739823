// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/ici_equalizer.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

using exact = std::complex<double>;

/*!
 * Levinson's recursion, for A x = b with A[row][column] = first_row[column - row], Hermitian and
 * positive definite. `x` holds b at first. `predictor` is room to work in.
 */
void solve_toeplitz(const std::vector<exact>& first_row, std::vector<exact>& x,
                    std::vector<exact>& predictor)
{
    const size_t n = x.size();
    predictor.assign(n, 0);
    predictor[0] = 1;
    double error = first_row[0].real();
    x[0] /= error;
    for (size_t order = 1; order < n; order++) {
        exact leak;
        exact rest = x[order];
        for (size_t i = 0; i < order; i++) {
            leak += std::conj(first_row[order - i]) * predictor[i];
            rest -= std::conj(first_row[order - i]) * x[i];
        }
        const exact reflection = -leak / error;
        for (size_t low = 0; 2 * low <= order; low++) {
            const exact early = predictor[low];
            const exact late = predictor[order - low];
            predictor[low] = early + reflection * std::conj(late);
            predictor[order - low] = late + reflection * std::conj(early);
        }
        error *= 1 - std::norm(reflection);
        x[order] = 0;
        const exact weight = rest / error;
        for (size_t i = 0; i <= order; i++)
            x[i] += weight * std::conj(predictor[order - i]);
    }
}

} // namespace

ici_equalizer::ici_equalizer(int fft_len, int n_taps, double snr_db, const guarded_pilot& pilot,
                             bool shift)
    : d_fft_len(require_fft_len(fft_len)),
      d_reach(require_range("n_taps", n_taps, 1, std::min(fft_len - 1, 255)) / 2),
      d_noise(std::pow(10, -require_between("snr_db", snr_db, -20, 100) / 10)), d_pilot(pilot),
      d_shift(shift), d_taps(n_taps), d_ring(fft_len + 2 * d_reach)
{
    require(n_taps % 2 == 1, "n_taps", n_taps, "odd");
    if (pilot.carrier) {
        require_range("pilot_carrier", *pilot.carrier, -fft_len / 2, fft_len / 2 - 1);
        require_range("guard", pilot.guard, 0, fft_len / 2 - 1);
        require(is_finite(pilot.value) && power(pilot.value) > 0, "pilot_symbol", pilot.value,
                "finite and not 0");
    }
    set_cfo(0);
}

// CFO is unitary, so the MMSE filter is the matched one, whatever the noise.
void ici_equalizer::set_cfo(double cfo)
{
    const double fraction = std::remainder(require_finite("cfo", cfo), 1.0);
    d_whole_cfo = static_cast<int>(std::fmod(cfo - fraction, d_fft_len));
    for (int distance = -d_reach; distance <= d_reach; distance++) {
        const double x = pi * (fraction - distance);
        const double size = x == 0 ? 1 : std::sin(x) / (d_fft_len * std::sin(x / d_fft_len));
        d_taps[distance + d_reach] = sample(size * std::polar(1.0, -x * (1 - 1.0 / d_fft_len)));
    }
    const int n_taps = 2 * d_reach + 1;
    scale(d_taps.data(), 1 / energy(d_taps.data(), n_taps), d_taps.data(), n_taps); // unbiased
}

void ici_equalizer::design_from_pilot(const sample* in)
{
    // Nearer the data than the pilot, an empty carrier shows mostly the data's leakage.
    const int seen = d_pilot.guard / 2;
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): only called with a pilot
    const int centre = *d_pilot.carrier + (d_shift ? d_fft_len / 2 : 0);
    d_leakage.clear();
    double total = 0;
    for (int distance = -seen; distance <= seen; distance++) {
        d_leakage.push_back(exact(in[wrap_index(centre + distance, d_fft_len)]) /
                            exact(d_pilot.value));
        total += std::norm(d_leakage.back());
    }
    const auto leakage = [&](int distance) {
        return std::abs(distance) <= seen ? d_leakage[distance + seen] : 0.0;
    };

    d_likeness.clear();
    d_solution.clear();
    for (int lag = 0; lag <= 2 * d_reach; lag++) {
        d_solution.push_back(leakage(lag - d_reach));
        exact sum = lag == 0 ? d_noise * total : 0;
        for (int i = 0; i + lag <= 2 * seen; i++)
            sum += d_leakage[i] * std::conj(d_leakage[i + lag]);
        d_likeness.push_back(sum);
    }
    solve_toeplitz(d_likeness, d_solution, d_predictor);
    double gain = 0;
    for (int distance = -d_reach; distance <= d_reach; distance++)
        gain += (std::conj(d_solution[distance + d_reach]) * leakage(distance)).real();
    // Without a usable pilot the symbol passes unchanged.
    for (int i = 0; i <= 2 * d_reach; i++)
        d_taps[i] =
            gain > 0 ? sample(std::conj(d_solution[i]) / gain) : sample(i == d_reach ? 1 : 0);
}

void ici_equalizer::equalise(const sample* in, sample* out, double turns)
{
    if (d_pilot.carrier)
        design_from_pilot(in);
    const int first = wrap_index((d_pilot.carrier ? 0 : d_whole_cfo) - d_reach, d_fft_len);
    std::rotate_copy(in, in + first, in + d_fft_len, d_ring.begin());
    std::copy_n(d_ring.begin(), 2 * d_reach, d_ring.begin() + d_fft_len);
    vectorised([out, n = d_fft_len, n_taps = 2 * d_reach + 1, taps = d_taps.data(),
                ring = d_ring.data(), turn = phasor(to_fixed(-turns))] {
        std::fill_n(out, n, 0);
        for (int tap = 0; tap < n_taps; tap++) {
            const sample weight = taps[tap] * turn;
            ICI_INDEPENDENT
            for (int i = 0; i < n; i++)
                out[i] += ring[tap + i] * weight;
        }
    });
}

} // namespace gr::ici::kernel
