// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::ici::kernel {

//! A small matrix whose rows are padded with zeros to whole tiles, so that products vectorise.
class real_matrix
{
public:
    static constexpr int tile_len = 24;

    real_matrix() = default;
    real_matrix(int n_rows, int n_columns)
        : d_n_rows(n_rows), d_n_columns(n_columns),
          d_stride((n_columns + tile_len - 1) / tile_len * tile_len),
          d_items(static_cast<size_t>(n_rows) * d_stride)
    {
    }

    int n_rows() const { return d_n_rows; }
    int n_columns() const { return d_n_columns; }
    float* operator[](int row) { return &d_items[static_cast<size_t>(row) * d_stride]; }
    const float* operator[](int row) const { return &d_items[static_cast<size_t>(row) * d_stride]; }

    void clear();
    void scale(float gain);
    real_matrix transposed() const;

    // The sizes must fit, and no argument may be this matrix.

    //! this = own_gain this + gain a
    void blend(float own_gain, float gain, const real_matrix& a);
    //! this = a b
    void set_product(const real_matrix& a, const real_matrix& b);
    //! this += a' b
    void add_product_of_transposed(const real_matrix& a, const real_matrix& b);
    //! this = the inverse of (a + load I), for a symmetric `a` that is not negative.
    void set_loaded_inverse(const real_matrix& a, float load);

private:
    void multiply(const float* a, int row_step, int column_step, const real_matrix& b, bool adds);

    int d_n_rows = 0, d_n_columns = 0, d_stride = 0;
    std::vector<float> d_items;
    std::vector<double> d_precise; // for the inverse
};

} // namespace gr::ici::kernel
