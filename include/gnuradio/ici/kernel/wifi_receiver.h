// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/frame_receiver.h>
#include <gnuradio/ici/kernel/rate_converter.h>

namespace gr::ici::kernel {

//! The Wi-Fi receiver's settings. A bad one throws std::invalid_argument where it is used.
struct wifi_config {
    //! moose, cyclic_prefix, repeated, classen, ekf, or none to leave the offset in.
    std::string estimator = "moose";
    double bandwidth_hz = 20e6; //!< the channel's: 20e6, 10e6 or 5e6
    //! The input's, from the bandwidth to 16 times that. Nothing means the bandwidth.
    std::optional<double> sample_rate_hz;
    double max_cfo = 16;         //!< the largest offset to search for, in 64ths of the bandwidth
    double threshold = 0.25;     //!< the preamble detector's coherence, 0.05 to 0.95
    bool report_channel = false; //!< whether each frame's report has the channel's response
};

/*!
 * Receives IEEE 802.11a, g and p, with the link's own receiver. A report has `wifi` in the place
 * of `header`, and its payload ends with the FCS. The other members are frame_receiver's.
 */
class wifi_receiver
{
public:
    //! `on_frame` also hears of 802.11n and later frames, as foreign ones.
    wifi_receiver(const wifi_config& config, frame_receiver::listener on_frame);
    ~wifi_receiver();

    void keep_cells(bool keep);
    void process(const sample* in, int64_t n);
    void catch_up();
    void flush();

    //! Frequencies are in cycles per sample of the input.
    interference found() const;

private:
    void receive_converted();
    void report(const frame_report& frame);

    const double d_step; // input samples to one of the channel's
    const frame_receiver::listener d_on_frame;
    const std::unique_ptr<receiver> d_receiver;
    rate_converter d_converter;
    samples d_converted;
    // Where the stream began, and how far it has come: in the input, and at the channel's rate.
    int64_t d_input_start = 0, d_input_end = 0;
    int64_t d_converted_start = 0, d_converted_end = 0;
    frame_report d_report;
};

} // namespace gr::ici::kernel
