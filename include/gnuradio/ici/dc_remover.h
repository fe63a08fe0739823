// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::ici {

//! Removes a radio's DC offset without notching the carrier that lies on it.
class dc_remover : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<dc_remover>;

    /*!
     * It trusts the quiet samples most, and follows a step in the offset at once.
     *
     * \param memory_len  about how many samples it averages over: 256 to 2^30
     */
    static sptr make(int memory_len = 16384);

    //! The offset that it is removing, in the samples' units.
    virtual gr_complex dc() const = 0;
};

} // namespace gr::ici
