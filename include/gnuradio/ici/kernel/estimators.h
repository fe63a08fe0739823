// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// CFO estimators on arrays. Each gives the offset in spacings, or nothing when the samples
// say nothing: too few, all zero, or not finite.

#include <gnuradio/ici/kernel/common.h>

#include <optional>

namespace gr::ici::kernel {

//! The angle of a correlation, in turns.
std::optional<double> turns_of(std::complex<double> correlation);

/*!
 * Training with the given period, to +-fft_len / (2 period). The lag of one period sets
 * the range; longer lags then bring the variance down to the bound.
 */
std::optional<double> estimate_repeated(const sample* y, int n, int fft_len, int period);

//! Two equal symbols, back to back, to +-0.5. By Parseval, Moose's sum needs no FFT.
std::optional<double> estimate_moose(const sample* y, int n, int fft_len);

} // namespace gr::ici::kernel
