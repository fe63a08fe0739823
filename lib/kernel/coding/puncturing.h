// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <algorithm>
#include <string_view>

namespace gr::ici::kernel {

//! Which of the rate-1/2 code's bits are sent. The pattern repeats.
struct puncturing {
    //! The place in the codeword of the bit that is sent `index`th.
    int place_of(int index) const
    {
        const int n_sent = static_cast<int>(std::count(pattern.begin(), pattern.end(), '1'));
        size_t place = pattern.find('1');
        for (int skipped = 0; skipped < index % n_sent; skipped++)
            place = pattern.find('1', place + 1);
        return static_cast<int>(index / n_sent * pattern.size() + place);
    }

    //! How many of a codeword's `len` bits are sent.
    int n_sent_of(int len) const
    {
        const auto period = static_cast<int>(pattern.size());
        const auto n_in = [&](int n) {
            return std::count(pattern.begin(), pattern.begin() + n, '1');
        };
        return static_cast<int>(len / period * n_in(period) + n_in(len % period));
    }

    std::string_view pattern;
};

// Those of IEEE 802.11.
inline constexpr puncturing rate_1_2{ "11" };
inline constexpr puncturing rate_2_3{ "1110" };
inline constexpr puncturing rate_3_4{ "111001" };
inline constexpr puncturing rate_5_6{ "1110011001" };

} // namespace gr::ici::kernel
