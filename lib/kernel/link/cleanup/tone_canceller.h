// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/cleanup/tone_search.h"
#include <gnuradio/ici/kernel/ramp_tracker.h>

#include <array>

namespace gr::ici::kernel {

/*!
 * Predicts each tone a block ahead and subtracts it, with no delay. A Kalman filter trusts the
 * quiet blocks most, and remembers for as long as the tone holds still, so next to nothing of a
 * carrier under the tone goes with it.
 */
class tone_canceller
{
public:
    static constexpr int block_len = 128;

    void reset() { d_tones.clear(); }
    bool is_active() const { return !d_tones.empty(); }

    /*!
     * Follows a tone from the end of the record in which it was sighted, which ends a block.
     * Also takes it out of the `n_past` samples before `end`, wherever they hold it.
     * False if it has no room for the tone, or follows it already.
     */
    bool adopt(const sighted_tone& tone, int record_len, sample* end, int64_t n_past);

    //! Subtracts the prediction from `n` samples that start `offset` into the block.
    void subtract(sample* in_out, int offset, int n) const;

    //! Learns from what was left of a whole block. False if a tone has gone.
    bool end_block(const sample* rest);

    //! The power per sample that rounding can leave of the tones.
    double rounding_power() const;

    //! Appends a band around each tone that moves too fast to be predicted well.
    void list_restless(std::vector<band>& bands) const;
    void list(std::vector<spur>& spurs) const;

private:
    struct tracked_tone {
        //! The amplitude's error along and across the tone, and how fast the latter grows.
        bool correct(sample error, double error_variance);
        //! True once the blocks show only the prediction's own negative, far above `noise`.
        bool has_stopped(sample error, double noise_variance);
        void advance(double time);

        double turns;     // at the block's middle
        double frequency; // turns per sample
        ramp_tracker along, across;
        double largest;               // of its amplitudes
        double unrest = 1;            // how much more it wanders than a good oscillator
        std::complex<double> trend{}; // of its recent errors, in standard deviations
        double doubt = 0, noise = 0;  // recent sums of the prediction's and the blocks' variances
        int n_blocks_without = 0;     // in a row
        std::array<sample, block_len> wave{};
    };

    void predict();

    std::vector<tracked_tone> d_tones;
    std::array<sample, block_len> d_prediction{};
    std::array<sample, block_len> d_rest{};
    sample d_dc = 0;
};

} // namespace gr::ici::kernel
