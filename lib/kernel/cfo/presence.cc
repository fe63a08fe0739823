// SPDX-License-Identifier: GPL-3.0-or-later

#include "cfo/presence.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>
#include <array>

namespace gr::ici::kernel {

namespace {

constexpr double most_coherence = 1 - 1e-6; // float arithmetic ends at 60 dB
constexpr int most_judged_len = 1024;       // enough to see a spectrum's width, and cheap

} // namespace

void likeness::add(const sample* early, const sample* late, int n)
{
    product += correlate(early, late, n);
    total_energy += (energy(early, n) + energy(late, n)) / 2;
    n_pairs += n;
}

std::complex<double> likeness::coherence() const
{
    const auto ratio = product / total_energy;
    return std::isfinite(std::norm(ratio)) ? ratio : 0;
}

likeness likeness_at(const sample* y, int n, int lag)
{
    likeness pairs;
    pairs.add(y, y + lag, std::max(0, n - lag));
    return pairs;
}

double evidence_of(double coherence, double n_pairs)
{
    const double limited = std::min(coherence, most_coherence);
    return -std::max(0.0, n_pairs - 1) * std::log(1 - limited * limited);
}

// For a flat band it is the band's share of the sample rate, to a tenth.
double independent_share(const sample* y, int n)
{
    const double alike = std::norm(likeness_at(y, std::min(n, most_judged_len), 1).coherence());
    return std::sqrt(std::max(0.0, 1 - alike)) / (1 + 0.8 * alike);
}

double tone_share(const sample* y, int n, int period)
{
    const auto at = [=](int lag) {
        return std::abs(likeness_at(y, std::min(n, lag + most_judged_len), lag).coherence());
    };
    std::array<double, 3> found = { at(1), at(3 * period / 10 | 1), at(6 * period / 10 | 1) };
    std::sort(found.begin(), found.end());
    return found[1];
}

double angle_variance(double coherence, double n_pairs)
{
    const double limited = std::clamp(coherence, 1e-6, most_coherence);
    const double noise = (1 - limited) / limited;
    return (noise + noise * noise / 2) / (two_pi * two_pi * n_pairs);
}

} // namespace gr::ici::kernel
