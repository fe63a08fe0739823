// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::ici {

//! The recent share of bytes that differ between two streams.
class error_rate : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<error_rate>;

    static sptr make(int vlen = 1, int memory_len = 100000);

    virtual double rate() const = 0;
    virtual uint64_t n_errors() const = 0;
    virtual uint64_t n_compared() const = 0;
    virtual void reset() = 0;
};

} // namespace gr::ici
