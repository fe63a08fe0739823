// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/fft.h>
#include <gnuradio/ici/kernel/interference.h>

#include <array>
#include <cmath>

namespace gr::ici::kernel {

//! A run of the bins that band_search cuts the spectrum into. It may wrap.
struct band {
    static constexpr int n_bins = 256;

    double centre() const { return std::remainder((first + (len - 1) / 2.0) / n_bins, 1.0); }
    double width() const { return 1.0 * len / n_bins; }
    bool holds(double frequency) const
    {
        return std::abs(std::remainder(frequency - centre(), 1.0)) <= width() / 2;
    }

    int first, len;
    float power;
};

/*!
 * Finds narrow bands that stand far above the rest of the spectrum. It averages logarithms, so
 * that what lasts decides, and neither a burst, a preamble nor a change of level does.
 */
class band_search
{
public:
    //! A band is at most `widest` of the sample rate. What is wider is taken for the signal.
    explicit band_search(double widest);

    void reset();

    //! `n` is a multiple of band::n_bins.
    void look(const sample* record, int n);

    //! Those that two records in a row have shown.
    const std::vector<band>& bands() const { return d_bands; }
    //! Whether the last record showed another.
    bool suspects_more() const { return d_suspects_more; }

private:
    using spectrum = std::array<float, band::n_bins>;

    float measure_excess(const sample* record, int n, spectrum& excess);
    void mark_bands(const spectrum& excess, float floor_power, std::vector<band>& found) const;

    const int d_max_len;
    fft d_fft;
    const std::vector<float> d_taper;
    spectrum d_last_excess{}; // over the floor, in octaves of power
    std::vector<band> d_bands, d_suspects;
    bool d_suspects_more = false;
};

} // namespace gr::ici::kernel
