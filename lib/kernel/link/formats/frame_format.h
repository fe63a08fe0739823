// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/formats/training.h"
#include <gnuradio/ici/kernel/carrier_plan.h>
#include <gnuradio/ici/kernel/constellation.h>

#include <optional>

namespace gr::ici::kernel {

class pilot_comb;
struct frame_report;

//! Where a frame's cells lie in time and frequency. Lengths are in samples.
struct frame_grid {
    int symbol_len() const { return preamble.fft_len + prefix_len; }
    //! From the frame's start to that of the symbol `index` after the preamble.
    int symbol_start(int index) const { return preamble.len() + index * symbol_len(); }

    training preamble;
    carrier_plan plan;
    int group;      //!< the carriers of one cell
    int cp_len;     //!< the part of the prefix that is there for echoes
    int prefix_len; //!< all of it
    //! At a symbol's start and at its end: what the transmitter's ramps and filters may spoil.
    int smeared_before = 0, smeared_after = 0;
    double symbol_power = 1; //!< with the prefix, over the preamble's
};

//! A run of symbols that are read alike: the header, or the payload.
struct frame_section {
    const constellation* points;
    int n_symbols;
    int n_cells; //!< that carry bits, in each symbol; they come first
    //! For differential points: the cells of the symbol before, as they were sent.
    const sample* reference = nullptr;
    //! How many of its first symbols may show that the frame is of another kind.
    int n_telling_symbols = 0;
    //! Some of those cells hold the comb's pilots. A payload then has no others.
    bool has_comb = false;
};

//! All that the receiver knows of one kind of frame. It is called once a symbol at most.
class frame_format
{
public:
    virtual ~frame_format() = default;

    virtual const frame_grid& grid() const = 0;

    //! The pilot cells, +1 or -1, of the symbol `index` after the preamble.
    virtual void write_pilots(int index, sample* cells) const = 0;

    //! Nothing if no frame has scattered pilots.
    virtual const pilot_comb* comb() const { return nullptr; }

    //! Whether a frame may have a second, stronger header in the place of the usual one.
    virtual bool has_long_header() const { return false; }
    virtual void expect_long_header(bool /*is_long*/) {}
    virtual frame_section header() const = 0;

    //! Takes each telling symbol's cells, turned by its pilots alone. `index` counts as for those.
    virtual bool is_foreign(int /*index*/, const sample* /*cells*/, const float* /*weights*/)
    {
        return false;
    }

    // These two take a section's soft bits, which they may overwrite, and fill in the report.

    //! The payload that follows, or nothing if the header is damaged.
    virtual std::optional<frame_section> read_header(float* soft, frame_report& report) = 0;
    virtual void read_payload(float* soft, frame_report& report) = 0;

    //! For differential points: how well the payload's symbol `index` keeps the code, in the units
    //! of the soft bits, which reach to that symbol's last. `report` holds the header.
    virtual float agreement(const float* /*soft*/, int /*index*/, const frame_report& /*report*/)
    {
        return 0;
    }
};

} // namespace gr::ici::kernel
