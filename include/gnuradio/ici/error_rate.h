// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>

namespace gr::ici {

//! The recent share of bytes that differ between two streams.
class error_rate : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<error_rate>;

    /*!
     * The optional output carries rate() after each pair of vectors.
     *
     * \param vlen        the bytes in a vector on each input: 1 to 32768
     * \param memory_len  about how many bytes rate() averages over: vlen or more
     */
    static sptr make(int vlen = 1, int memory_len = 100000);

    //! The recent share of bytes that differ, from 0 to 1.
    virtual double rate() const = 0;
    //! The bytes that differed since reset().
    virtual uint64_t n_errors() const = 0;
    //! The bytes compared since reset().
    virtual uint64_t n_compared() const = 0;
    //! Sets the counts and the rate to 0.
    virtual void reset() = 0;
};

} // namespace gr::ici
