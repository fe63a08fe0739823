// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/demod/comb_interpolator.h"
#include "link/demod/doppler_smoother.h"
#include "link/demod/drift_tracker.h"
#include "link/demod/path_locator.h"
#include <gnuradio/ici/kernel/frame_report.h>
#include <gnuradio/ici/kernel/symbol_window.h>

namespace gr::ici::kernel {

/*!
 * Demodulates a whole frame with scattered pilots at once. It takes the channel from the pilots on
 * all sides of a cell, and not from the preamble, so the channel may change with every symbol.
 */
class comb_demodulator
{
public:
    //! Both must outlive it. The format has a comb.
    comb_demodulator(const frame_format& format, const link_config& config);

    //! Reads the header's symbols, and `n_payload_symbols` more. `frame` is the first sample.
    void start(const sample* frame, const frame_mark& mark, int n_payload_symbols);

    //! The symbol `index` after the preamble, in the order of carrier_plan, until the next call.
    decided_cells symbol(int index, const constellation& points);

    //! Takes the ICI out that the payload's decisions predict, and estimates the channel again.
    void cancel_ici(const constellation& points);

    // In spacings.
    double cfo() const { return d_cfo + d_smoother.offset_turns() * d_turns_to_spacings; }
    double doppler() const { return d_smoother.doppler_turns() * d_turns_to_spacings; }

    //! Per sample: the frame's power, and that of the noise and the ICI that is left.
    double level() const { return (d_total_power - d_noise) * d_to_sample_power; }
    double noise() const;
    //! Carriers -edge..edge at the first symbol, with the mean power of level().
    void write_response(samples& response);

private:
    sample* row(samples& rows, int index) const
    {
        return &rows[static_cast<size_t>(index) * d_width];
    }
    void aim(int first_delay, int last_delay, int centre_delay, double snr_db);
    void transform(int symbol_start, sample* carriers);
    void write_known(int index);
    void measure_pilots(int index, const sample* carriers, sample* pilots);
    void measure_comb(int index, sample* response);
    void locate_paths();
    void estimate_channel();
    void design_ici_taps();

    const frame_format& d_format;
    const frame_grid& d_grid;
    const pilot_comb& d_comb;
    const bool d_removes_cfo;
    const int d_edge, d_width, d_n_pilots;
    const double d_turns_to_spacings, d_to_sample_power;
    std::vector<int> d_places; // of each cell in a row
    symbol_window d_window;
    path_locator d_locator;
    comb_interpolator d_interpolator;
    doppler_smoother d_smoother;

    const sample* d_frame = nullptr;
    int d_n_symbols = 0, d_n_header_symbols = 0;
    sample d_dc;
    double d_cfo = 0, d_total_power = 0, d_noise = 0;
    int d_centre_delay = 0, d_tilt_delay = 0;

    // A row holds carriers -edge..edge, and padding. These have one for each symbol.
    samples d_received, d_carriers, d_responses;
    samples d_pilots;
    samples d_tilt, d_response, d_slope, d_padded, d_ici_taps;
    samples d_cells, d_gains, d_decisions;
    std::vector<float> d_weights;
};

} // namespace gr::ici::kernel
