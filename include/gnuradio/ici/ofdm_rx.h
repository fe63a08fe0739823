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

    /*!
     * The port "out" gives each good payload, and "stats" a dict for each frame, with start, seq,
     * crc_ok, cfo, snr_db, level_dbfs, evm_db, iq_swapped and, if the source gave a time, rx_time.
     * The optional output carries the equalised payload symbols.
     *
     * \param config  the link's settings
     */
    static sptr make(const kernel::link_config& config);

    //! The frames whose CRC was right.
    virtual uint64_t n_delivered() const = 0;
    //! The frames that were found, but were cut off or failed a CRC.
    virtual uint64_t n_damaged() const = 0;
    //! Overflows and retunes: rx_time, rx_rate or rx_freq tags that show a change, and
    //! SoapySDR's repeat of the last two.
    virtual uint64_t n_breaks() const = 0;
};

} // namespace gr::ici
