// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/wifi_receiver.h>

namespace gr::ici {

//! The receiver for IEEE 802.11a, g and p: samples in, PDUs and a report for each frame out.
class wifi_rx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<wifi_rx>;

    /*!
     * Its ports are ofdm_rx's. A PDU is the whole MAC frame with its FCS, and the dict has mbps and
     * length.
     *
     * \param config  the channel, and how to search it
     */
    static sptr make(const kernel::wifi_config& config = {});

    //! The frames whose FCS was right.
    virtual uint64_t n_delivered() const = 0;
    //! The frames that were found, but were cut off or failed a check.
    virtual uint64_t n_damaged() const = 0;
    //! The frames of 802.11n and later, which it does not read.
    virtual uint64_t n_skipped() const = 0;
    //! Overflows and retunes, as ofdm_rx counts them.
    virtual uint64_t n_breaks() const = 0;
};

} // namespace gr::ici
