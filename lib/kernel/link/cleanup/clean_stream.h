// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/cleanup/band_stop.h"
#include "link/cleanup/tone_canceller.h"
#include <gnuradio/ici/kernel/stream_window.h>

#include <optional>

namespace gr::ici::kernel {

//! The link's frames hold no steady tone, so even a weak one may go. Beside their carriers there
//! is room for a neighbour of a fifth of the band.
constexpr cleanup_config link_cleanup{ true, -30, 0.2, true };

/*!
 * The recent part of a stream, in two forms. prompt() has only tones taken out, and never lags.
 * filtered() also lacks bands and impulses, and lags while there are any; otherwise it is the
 * same window. A clean stream costs a copy, and a look at one record in 64.
 *
 * Everything happens at fixed places in the stream, so the caller's cuts change nothing.
 */
class clean_stream
{
public:
    //! What it learns can be applied to this many past samples: bands take two looks to find.
    static constexpr int history_len = 4 * 4096;

    //! The windows start with `lead_len` zeros, and keep as many before what is still needed.
    clean_stream(const cleanup_config& config, int lead_len);

    //! Starts a new stream, of which it knows nothing.
    void restart(int64_t position);

    //! Takes samples, but none past the next look. Returns how many. Call learn() next.
    int push(const sample* in, int64_t n);

    /*!
     * Looks for interference, if a look is due. Samples from `final_before` on may be cleaned
     * again; if they were, it returns from where.
     */
    std::optional<int64_t> learn(int64_t final_before);

    //! Brings the next look forward, because something is going wrong.
    void look_soon();

    //! Says that the present record holds a frame, which explains its level.
    void expect_signal() { d_expects_signal = true; }

    //! Lets filtered() reach the last sample, at some cost to the last few.
    void catch_up();

    //! Catches up, and pads both windows with the DC level.
    void end_stream(int pad_len);

    //! Keeps what lies from `needed_from` on, and what learn() could change.
    void discard(int64_t needed_from, int64_t final_before);

    //! False for the stream's first few hundred samples, which the first look may change.
    bool has_looked() const { return d_has_looked; }
    bool stops_bands() const { return !d_stopped.empty(); }

    const sample_window& prompt() const { return d_prompt; }
    const sample_window& filtered() const { return d_is_filtering ? d_filtered : d_prompt; }

    interference found() const;

private:
    int64_t n_taken() const { return d_prompt.end() - d_start; }
    int64_t earliest_change(int64_t final_before) const;
    void cancel_tones(int n);
    void filter_up_to(int64_t end, int least_len);
    bool has_floor_risen();
    bool look_for_tones(tone_search& search, int64_t change_from);
    bool look_for_bands_and_impulses();

    const cleanup_config d_config;
    const int d_lead_len;
    tone_search d_first_search, d_tone_search;
    tone_canceller d_canceller;
    band_search d_band_search;
    std::vector<band> d_stopped;
    band_stop d_band_stop;

    sample_window d_prompt, d_filtered;
    samples d_record, d_piece;
    int64_t d_start = 0;
    bool d_has_looked = false;
    bool d_is_filtering = false;
    int d_impulse_looks_left = 0;
    int d_look_interval = 1; // in records
    int d_records_to_look = 1;
    bool d_expects_signal = false;
    float d_quiet_floor = 0;
    int d_records_to_alarm = 0;
};

} // namespace gr::ici::kernel
