// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/channel_code.h"
#include <gnuradio/ici/kernel/frame_header.h>

namespace gr::ici::kernel {

constexpr code_family no_codes = { &no_code, &no_code, &no_code, &no_code };

//! The link's codes, in the order of their numbers in the header.
constexpr std::array link_codes = { &no_codes, &convolutional_codes, &ldpc_codes };

inline const channel_code& code_of(coding fec, code_rate rate = code_rate::half)
{
    return *link_codes.at(static_cast<size_t>(fec))->at(static_cast<size_t>(rate));
}

inline const channel_code& code_of(const frame_header& header)
{
    return code_of(header.fec, header.rate);
}

} // namespace gr::ici::kernel
