// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

//! The values are the header's codes.
enum class modulation : uint8_t { bpsk, qpsk, psk8, qam16, qam64, dbpsk, dqpsk, dpsk8 };

const std::vector<std::string>& modulation_names();
modulation parse_modulation(const std::string& name);

/*!
 * A Gray-coded constellation with a mean power of 1. Bits stand one to a byte. For a
 * differential modulation the points are the steps from one symbol to the next.
 */
class constellation
{
public:
    static const constellation& of(modulation kind);

    int bits_per_point() const { return d_bits; }
    bool is_differential() const { return d_kind >= modulation::dbpsk; }
    //! Indexed by a point's bits, first bit highest.
    const samples& points() const { return d_points; }

    //! From a point to the nearest boundary between decisions.
    float margin() const { return d_half_gap; }

    void map(const uint8_t* bits, int n_points, sample* out) const;
    void nearest(const sample* in, int n_points, sample* out) const;

    //! Max-log likelihood ratios, positive for 1, each scaled by its point's weight.
    void soft_bits(const sample* in, const float* weights, int n_points, float* soft) const;

private:
    explicit constellation(modulation kind);

    modulation d_kind;
    int d_bits;
    bool d_is_square;
    float d_half_gap = 1; // between the nearest points
    samples d_points;
};

} // namespace gr::ici::kernel
