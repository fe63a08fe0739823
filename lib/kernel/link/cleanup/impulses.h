// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

// An impulse is a sample far above the level on both sides of it, so a burst's edge is none.
// Both functions read this many samples before and after the `n` that they judge.
constexpr int impulse_reach = 64;

//! Counts the samples that no OFDM signal's peak could explain.
int count_impulses(const sample* in, int n);

//! Copies `n` samples, with the local mean in the place of each impulse. `crest` is how far the
//! signal's power rises above its mean within a symbol. Returns how many there were.
int blank_impulses(const sample* in, int n, sample* out, float crest = 1);

} // namespace gr::ici::kernel
