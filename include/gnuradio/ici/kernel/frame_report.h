// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/frame_header.h>

namespace gr::ici::kernel {

//! What acquisition knows of a frame. Positions count samples from the stream's first.
struct frame_mark {
    int64_t start;       //!< the frame's first sample, on the strongest path
    int64_t settled_at;  //!< the length of stream that it took to find
    double cfo;          //!< in spacings, whole ones included
    double cfo_variance; //!< in spacings squared
    double snr_db;       //!< the frame's power over the noise's, per sample
};

//! What an 802.11 frame's SIGNAL field says.
struct wifi_signal {
    double mbps; //!< for the channel's width
    int length;  //!< bytes, the FCS included
};

//! What the receiver made of a frame.
struct frame_report {
    int64_t start = 0; //!< the frame's first sample, counted from the receiver's first
    double cfo = 0;    //!< in spacings; for a good coherent frame, the mean over the frame
    double snr_db = 0; //!< the frame's power over the noise's, per sample, up to 60 dB
    std::optional<frame_header> header; //!< nothing if it was damaged
    bool crc_ok = false;
    int repaired_bits = 0; //!< flipped to make the CRC hold
    bytes payload;         //!< as received, also when the CRC fails; empty if the frame was cut off
    samples cells;         //!< the payload's equalised symbols, if they were asked for

    //! The frame's power without the noise, where a tone of amplitude 1 has 0 dB.
    std::optional<double> level_dbfs{};
    //! The equalised cells' mean squared distance from the nearest points, in dB.
    std::optional<double> evm_db{};
    //! I and Q came swapped, or one of them negated. The rest describes the frame put right.
    bool iq_swapped = false;
    //! With link_config::report_channel: the gain of each carrier from the lowest up, at the
    //! preamble. That of DC is interpolated. Their mean power is about the frame's.
    samples channel{};

    //! For wifi_receiver's frames, in the place of `header`.
    std::optional<wifi_signal> wifi{};
    //! The frame is of a kind that the format knows but cannot read, as 802.11n's. It is not
    //! damaged.
    bool is_foreign = false;
    //! For a frame with scattered pilots: the largest shift of Clarke's model, in spacings.
    std::optional<double> doppler{};
};

} // namespace gr::ici::kernel
