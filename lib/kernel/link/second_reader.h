// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/cleanup/frame_mender.h"
#include "link/frame_reader.h"
#include "link/sync/cfo_refiner.h"
#include <gnuradio/ici/kernel/prefix_estimator.h>

namespace gr::ici::kernel {

//! Reads a frame that failed again, from a mended copy and with all the care that it takes.
class second_reader
{
public:
    //! All three must outlive it. It borrows the reader and the refiner between their own uses.
    second_reader(const frame_format& format, frame_reader& reader, cfo_refiner& refiner);

    //! The samples that prepare() reads before a frame.
    int margin() const { return d_mender.margin(); }

    //! Mends the first `len` samples of a frame, and measures its preamble again.
    void prepare(const sample* frame, int len, const frame_mark& mark);

    //! The copy that prepare() made.
    const sample* mended() const { return d_frame; }
    //! Whether prepare() found any.
    bool met_impulses() const { return d_mender.n_impulses() > 0; }

    std::optional<frame_section> read_header(frame_report& report);

    //! `report` holds the header. It takes this reading if that is good, or nearer than its own.
    void read_payload(const frame_section& payload, bool expects_motion, frame_report& report);

private:
    void find_clean_window();
    void mend_window_ends();
    double symbols_cfo(int len);
    void take_section();
    void start(bool expects_motion, bool is_differential);

    const frame_grid& d_grid;
    frame_reader& d_reader;
    cfo_refiner& d_refiner;
    frame_mender d_mender;
    long_symbols d_long_symbols;
    const prefix_estimator d_prefixes;
    sample* d_frame = nullptr;
    int d_len = 0;
    frame_mark d_mark{};
    int d_shift = 0;
    double d_symbols_cfo = 0;
    samples d_symbols;
    frame_report d_report;
};

} // namespace gr::ici::kernel
