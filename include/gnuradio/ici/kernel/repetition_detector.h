// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/stream_window.h>

#include <optional>

namespace gr::ici::kernel {

/*!
 * Finds the end of a stretch that repeats itself, such as a short training field.
 *
 * Each block of samples gets its coherence with the block one lag before, which is blind
 * to level and DC. The score is the mean coherence of a window, less that of the window
 * after it: a tone, which never stops repeating, scores nothing. A stretch that has lost its
 * beginning is found by the same score over its last few blocks, the tail.
 */
class repetition_detector
{
public:
    struct shape {
        int block_len;
        int lag_blocks;
        int window_blocks;
    };
    struct hit {
        int64_t end;      //!< of the repeating stretch, to about a block
        sample coherence; //!< its angle is the turn over one lag
        bool is_faint = false;
    };

    //! `tail_blocks` is under half the window, or 0 to find whole stretches only.
    repetition_detector(shape sizes, float threshold, int tail_blocks = 0);

    //! Also gives the hits that reach only this share of the threshold, as faint ones.
    void set_faint_share(float share) { d_faint_threshold = share * d_threshold; }

    //! Starts at `position`. The window must hold one lag of samples before it.
    void reset(int64_t position);

    //! The next hit that the samples in `window` settle.
    std::optional<hit> next(const sample_window& window);

    //! The blocks that the last hit's coherence is the mean of: the window's, or the tail's.
    int hit_blocks() const { return d_hit_blocks; }

    //! No later hit ends before this.
    int64_t settled() const { return d_origin + (d_judged + 1) * d_shape.block_len; }
    //! The samples needed after a hit's end to settle it.
    int lookahead() const { return (d_shape.window_blocks + peak_reach) * d_shape.block_len; }

private:
    static constexpr int peak_reach = 3;

    void measure(const sample_window& window);
    float tail_strength(int64_t block) const;
    bool has_lost_its_start(int64_t block) const;
    bool ends_a_tail(int64_t block) const;

    const shape d_shape;
    const int d_tail_blocks;
    int d_hit_blocks = 0;
    const float d_threshold;
    float d_faint_threshold = d_threshold;
    int64_t d_origin = 0;
    int64_t d_judged = 0; // blocks are counted from the origin
    sample_window d_coherence;
    stream_window<float> d_strength; // of the window that ends with each block
};

} // namespace gr::ici::kernel
