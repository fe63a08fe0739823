// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/carrier_plan.h>
#include <gnuradio/ici/kernel/frame_header.h>

namespace gr::ici::kernel {

//! What refines the preamble's CFO in the packet receiver.
// NOLINTNEXTLINE(performance-enum-size): released with this type
enum class link_estimator { none, cyclic_prefix, repeated, moose, classen, ekf };

const std::vector<std::string>& link_estimator_names();
link_estimator parse_link_estimator(const std::string& name);

//! The packet link's settings. A bad one throws std::invalid_argument where it is used.
struct link_config {
    // Both ends must agree on these.
    int fft_len = 64;    //!< carriers: a multiple of 16 from 64 to 32768
    int cp_len = 16;     //!< the cyclic prefix in samples, up to fft_len; echoes should be shorter
    int self_cancel = 1; //!< carriers to a symbol, 2 to 4, for ICI self-cancellation; 1 is off
    //! A receive window of 1 to 4 times fft_len samples, or none. Weights fft_len apart sum to 1.
    //! What it has beyond fft_len lengthens the prefix.
    std::vector<float> pulse_weights;

    // The transmitter's: the header tells the receiver.
    std::string modulation = "qpsk"; //!< bpsk, qpsk, 8psk, 16qam, 64qam, dbpsk, dqpsk or d8psk
    std::string fec = "none";        //!< none, conv for the K=7 convolutional code, or ldpc
    double amplitude = 0.25; //!< a frame's RMS; one whose peak would pass 1 is turned down whole

    // The receiver's.
    //! moose, cyclic_prefix, repeated, classen, ekf, or none to leave the offset in.
    std::string estimator = "moose";
    double max_cfo = 16;         //!< the largest offset to search for, in spacings
    double threshold = 0.25;     //!< the preamble detector's coherence, 0.05 to 0.95
    bool receive_window = true;  //!< whether to use the part of the prefix that echoes leave clean
    int repair_bits = 4;         //!< the weakest bits to try flipping when the CRC fails, 0 to 8
    bool report_channel = false; //!< whether each frame's report has the channel's response
    bool cancel_ici = true;      //!< in frames with scattered pilots; off only for comparison

    // More of the transmitter's.
    std::string code_rate = "1/2"; //!< of conv and ldpc: 1/2, 2/3, 3/4 or 5/6
    std::string pilots = "fixed";  //!< or scattered, for a channel that moves fast
    bool limit_peaks = false;      //!< bends the peaks that would pass 1, so the RMS is kept
};

//! A checked configuration and the sizes that follow from it.
struct frame_layout {
    explicit frame_layout(const link_config& settings);

    int n_symbols_before_payload(const frame_header& header) const;
    //! A differential payload has no pilots, and puts data in their cells. Scattered ones count.
    int n_payload_cells(const frame_header& header) const;
    int n_payload_symbols(const frame_header& header) const;
    int frame_len(const frame_header& header) const;

    //! The header that the transmitter would write, without sequence number and CRC.
    frame_header header_for(int payload_len) const;

    link_config config;
    kernel::modulation payload_modulation;
    coding fec;
    link_estimator estimator;
    carrier_plan plan;
    int prefix_len; //!< samples: cp_len, and what a pulse adds
    int symbol_len; //!< samples, with the prefix
    int n_header_symbols;
    int n_long_header_symbols; //!< version 2's
    kernel::code_rate rate;
    bool is_scattered;
    int n_comb_pilots = 0; //!< in a symbol with scattered pilots
};

} // namespace gr::ici::kernel
