// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/carrier_plan.h>
#include <gnuradio/ici/kernel/frame_header.h>

namespace gr::ici::kernel {

//! What refines the preamble's CFO in the packet receiver.
enum class link_estimator { none, cyclic_prefix, repeated, moose, classen, ekf };

const std::vector<std::string>& link_estimator_names();

//! The packet link's settings. Python's ici.LinkConfig documents each.
struct link_config {
    // Both ends must agree on these.
    int fft_len = 64;
    int cp_len = 16;
    int self_cancel = 1;
    std::vector<float> pulse_weights; // a receive window; it lengthens the prefix

    // The transmitter's: the header tells the receiver.
    std::string modulation = "qpsk";
    std::string fec = "none";
    double amplitude = 0.25;

    // The receiver's.
    std::string estimator = "moose";
    double max_cfo = 16;
    double threshold = 0.25;
    bool receive_window = true;
    int repair_bits = 4;
};

//! A checked configuration and the sizes that follow from it.
struct frame_layout {
    explicit frame_layout(const link_config& settings);

    //! A differential payload has no pilots, and puts data in their cells.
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
    int prefix_len;
    int symbol_len;
    int n_header_symbols;
};

} // namespace gr::ici::kernel
