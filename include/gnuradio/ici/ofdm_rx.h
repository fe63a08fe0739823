// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/link_config.h>

namespace gr::ici {

//! The packet receiver: samples in, PDUs and a report for each frame out.
class ofdm_rx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_rx>;

    static sptr make(const kernel::link_config& config);

    virtual uint64_t n_delivered() const = 0;
    virtual uint64_t n_damaged() const = 0;
    virtual uint64_t n_breaks() const = 0;
};

} // namespace gr::ici
