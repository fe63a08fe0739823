// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/coding.h>
#include <gnuradio/ici/kernel/constellation.h>

#include <array>
#include <optional>

namespace gr::ici::kernel {

constexpr int max_payload_len = 4095;

//! The values are the header's codes.
enum class coding : uint8_t { none, conv, ldpc };
enum class code_rate : uint8_t { half, two_thirds, three_quarters, five_sixths };

const std::vector<std::string>& coding_names();
const std::vector<std::string>& code_rate_names();

//! A frame's fields: see docs/frame-format.md.
struct frame_header {
    static constexpr int version = 1; //!< unless is_version_2()
    static constexpr int n_bits = 88;
    static constexpr int n_coded_bits = conv_code::coded_len(n_bits);
    using packed = std::array<uint8_t, n_bits / 8>;

    packed pack() const;
    //! Nothing if the CRC fails, or a field holds a value that this release does not know.
    static std::optional<frame_header> unpack(const packed& fields);

    //! Whether it has a choice that version 1 lacks.
    bool is_version_2() const
    {
        return fec == coding::ldpc || rate != code_rate::half || is_scattered;
    }

    //! The payload's bits on the air, before padding.
    int n_payload_bits() const;
    //! Where the payload's scrambler starts: a packet sent again gets other peaks.
    int scrambler_offset() const { return 1009 * (seq + 1); }

    modulation payload_modulation = modulation::qpsk;
    coding fec = coding::none;
    int payload_len = 1;
    uint16_t seq = 0;
    uint32_t payload_crc = 0;
    code_rate rate = code_rate::half;
    bool is_scattered = false; //!< the payload's pilots
};

} // namespace gr::ici::kernel
