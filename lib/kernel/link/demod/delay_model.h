// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/real_matrix.h"
#include "link/formats/training.h"

namespace gr::ici::kernel {

/*!
 * Learns at which delays a channel has its power, and filters responses by that. A few paths
 * then leave a few unknowns, where the prefix alone would allow twenty.
 *
 * It works on coordinates: two rows, the real and the imaginary parts, in an orthonormal basis
 * of the responses that its delays can make. The basis is chosen so that each path's coordinates
 * are real, and so are all the matrices.
 */
class delay_model
{
public:
    //! Delays reach `reach` samples to both sides of zero.
    delay_model(const training& preamble, int reach);

    int reach() const { return d_reach; }
    real_matrix make_coordinates() const { return { 2, d_basis.n_rows() }; }

    // A response holds carriers -edge..edge.
    void to_coordinates(const samples& response, real_matrix& out);
    void to_response(const real_matrix& coordinates, samples& response);

    //! Starts from one measurement, of a mean power of 1, with `noise` on each carrier.
    void start(const real_matrix& measured, double noise);
    //! Takes the next measurement, and now and then learns from those so far.
    void add(const real_matrix& measured);

    //! Keeps what the strong paths can explain.
    void filter(const real_matrix& in, real_matrix& out) const { out.set_product(in, d_filter); }

private:
    void set_covariance();
    void learn(int n_rounds);

    const int d_edge, d_reach;
    real_matrix d_basis, d_basis_transposed; // a row for each coordinate; for each folded carrier
    real_matrix d_paths;                     // a row for each delay
    std::vector<double> d_powers;            // of each delay

    real_matrix d_scatter; // the measurements' weighted sum of squares
    double d_scatter_weight = 0;
    int d_n_added = 0;
    double d_noise = 0;

    real_matrix d_covariance, d_inverse, d_filter;
    real_matrix d_folded, d_weighted_paths, d_whitened_paths, d_scattered_paths;
};

} // namespace gr::ici::kernel
