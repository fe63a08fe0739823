// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/link_config.h>
#include <gnuradio/sync_block.h>

namespace gr::ici {

//! The packet transmitter: PDUs in, frames out.
class ofdm_tx : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<ofdm_tx>;

    static sptr make(const kernel::link_config& config, int gap = 0, bool continuous = false,
                     int pad_to = 1, const std::string& burst_tags = "packet_len",
                     int max_queue_bytes = 64 << 20);

    virtual void set_modulation(const std::string& modulation) = 0;
    virtual uint64_t n_sent() const = 0;
    virtual uint64_t n_dropped() const = 0;
    virtual uint64_t n_queued() const = 0;
};

} // namespace gr::ici
