// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/channel_code.h"
#include <gnuradio/ici/kernel/frame_header.h>

namespace gr::ici::kernel {

//! The link's codes, in the order of their numbers in the header.
constexpr std::array link_codes = { &no_code, &convolutional_code };

inline const channel_code& code_of(coding fec) { return *link_codes.at(static_cast<size_t>(fec)); }

} // namespace gr::ici::kernel
