// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/link_config.h>

namespace gr::ici {

//! The packet transmitter for a stream of bytes. It takes them no faster than it sends.
class ofdm_byte_tx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_byte_tx>;

    /*!
     * A length tag starts a packet of that many bytes, which takes several frames if it is over
     * 4095. Other bytes are cut into packets of `packet_len`. The next length tag, or the end of
     * the stream, ends a packet early. The other tags of a packet go on its burst's first sample.
     *
     * \param config      the link's settings
     * \param packet_len  the bytes in a packet that has no length tag: 1 to 4095
     * \param length_tag  the key of the length tags, on the bytes and on the bursts
     * \param gap         the zeros after each frame, in samples: 0 to 2^30
     * \param continuous  fill the time between bursts with zeros, so that the stream never pauses
     * \param pad_to      more zeros make each burst a multiple of this many samples: 1 to 2^30
     * \param burst_tags  "packet_len" for a length tag on each burst, or "sob_eob"
     */
    static sptr make(const kernel::link_config& config, int packet_len = 96,
                     const std::string& length_tag = "packet_len", int gap = 0,
                     bool continuous = false, int pad_to = 1,
                     const std::string& burst_tags = "packet_len");

    //! A name that link_config::modulation takes. Takes effect on the next frame.
    virtual void set_modulation(const std::string& modulation) = 0;
    //! The bursts written to the output.
    virtual uint64_t n_sent() const = 0;
};

} // namespace gr::ici
