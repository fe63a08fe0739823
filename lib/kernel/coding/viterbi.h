// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

// The K=7 code's generators, 133 and 171 octal, with the newest bit lowest.
constexpr unsigned first_generator = 109;
constexpr unsigned second_generator = 79;

//! The largest size of a soft bit. Paths differ by at most 24 of them and gain 10 between two
//! normalisations, which must fit 12 bits.
constexpr int viterbi_full_scale = 60;

//! The words of decisions that viterbi() needs.
constexpr int viterbi_words(int n_steps) { return (n_steps + 3) / 4 * 16; }

/*!
 * The likeliest `n_steps` bits, from the zero state to the zero state, for two soft bits a step.
 * They come six places late, and so without the tail. The first six places mean nothing.
 * Our own, because it measures faster than gr-fec's cc_decoder: see docs/figures.md.
 */
void viterbi(const int16_t* soft, int n_steps, uint16_t* decisions, uint8_t* bits);

} // namespace gr::ici::kernel
