// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/coding.h>

namespace gr::ici::kernel {

//! Adds the pseudo-noise sequence, from `pn_offset` on, to `n` bits that stand one to a byte.
void scramble(uint8_t* bits, int n, int pn_offset);

//! Undoes scramble() on soft bits.
void descramble(float* soft, int n, int pn_offset);

} // namespace gr::ici::kernel
