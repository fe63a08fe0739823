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

    /*!
     * The port "in" takes PDUs of 1 to 4095 bytes. Each becomes a burst: a frame and zeros.
     * A tx_time in its metadata becomes a tag on the burst's first sample.
     *
     * \param config           the link's settings
     * \param gap              the zeros after each frame, in samples: 0 to 2^30
     * \param continuous       fill the time between bursts with zeros, so that the stream never
     *                         pauses. Only 20 ms of them wait in its output buffer
     * \param pad_to           more zeros make each burst a multiple of this many samples: 1 to
     *                         2^30
     * \param burst_tags       "packet_len" on a burst's first sample, or "sob_eob" for tx_sob on
     *                         its first and tx_eob on its last
     * \param max_queue_bytes  the memory for waiting PDUs, each counted as its length and 128
     *                         bytes: 8192 or more. PDUs past it are dropped
     */
    static sptr make(const kernel::link_config& config, int gap = 0, bool continuous = false,
                     int pad_to = 1, const std::string& burst_tags = "packet_len",
                     int max_queue_bytes = 64 << 20);

    //! A name that link_config::modulation takes. Takes effect on the next frame.
    virtual void set_modulation(const std::string& modulation) = 0;
    //! The bursts written to the output.
    virtual uint64_t n_sent() const = 0;
    //! The messages that were no PDU, had a bad length, or found the queue full.
    virtual uint64_t n_dropped() const = 0;
    //! The PDUs accepted but not yet wholly written.
    virtual uint64_t n_queued() const = 0;
};

} // namespace gr::ici
