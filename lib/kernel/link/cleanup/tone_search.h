// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/cleanup/band_search.h"

namespace gr::ici::kernel {

//! A tone as one record shows it.
struct sighted_tone {
    double frequency; //!< turns per sample
    sample amplitude; //!< at the record's middle
    float noise;      //!< the power per sample of white noise as dense as the rest
};

/*!
 * Finds steady tones in a record. A signal's own preambles also make spectral lines, but always
 * a dozen or more that are alike, so a tone must stand clear of all but the strongest few.
 */
class tone_search
{
public:
    /*!
     * `len` is the record's, a multiple of 64. A tone must have `least_share` of its power, and
     * stand clear of the peak that `crowd_rank` others exceed.
     */
    tone_search(int len, double least_share, int crowd_rank);

    int len() const { return d_len; }

    //! Takes the tones that it finds out of `record`. Peaks in `stopped` hide no tone elsewhere.
    const std::vector<sighted_tone>& find(sample* record, const std::vector<band>& stopped);

    //! Whether the last record had a line that was not steady, as where a tone begins.
    bool saw_unsteady_line() const { return d_saw_unsteady_line; }

private:
    void measure_peaks(const sample* record);
    float ranked_peak(int rank, const std::vector<band>& left_out);
    float median_beside(int bin, int side) const;
    void pick_lines(const std::vector<band>& stopped, float least_height);
    sample weighted_amplitude(const sample* record, double frequency);
    void add(sample* record, const sighted_tone& tone, float sign);
    bool is_steady(const sample* rest, const sighted_tone& tone);

    const int d_len, d_bins_per_peak, d_crowd_rank;
    const float d_least_share;
    fft d_fft;
    std::vector<float> d_taper, d_power;
    std::vector<float> d_peaks, d_ranked; // the highest of each few bins
    samples d_wave;
    std::vector<sighted_tone> d_lines, d_tones;
    bool d_saw_unsteady_line = false;
};

} // namespace gr::ici::kernel
