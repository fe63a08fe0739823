// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/constellation.h>
#include <gnuradio/ici/kernel/hfmsdd.h>
#include <gnuradio/ici/kernel/stream_window.h>

#include <array>
#include <memory>

namespace gr::ici::kernel {

//! Turns the cells of a differential payload into soft bits, by HFMSDD.
class differential_detector
{
public:
    explicit differential_detector(int n_cells);

    //! `cells` are those of the symbol from which the first steps count.
    void start(const constellation& steps, const sample* cells, const float* weights);

    //! Appends the soft bits of the symbols that this one settles; of all, if it is the last.
    void push(const sample* cells, const float* weights, bool is_last, stream_window<float>& soft);

private:
    int detect(const sample* cells, const float* weights);

    const int d_n_cells;
    std::array<std::unique_ptr<hfmsdd>, 3> d_detectors; // by bits per point
    const constellation* d_points = nullptr;
    hfmsdd* d_detector = nullptr;
    samples d_weighted, d_decided;
    bytes d_steps;
};

} // namespace gr::ici::kernel
