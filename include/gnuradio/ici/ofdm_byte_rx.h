// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/link_config.h>

namespace gr::ici {

//! The packet receiver for a stream of bytes. A slow reader holds it back.
class ofdm_byte_rx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_byte_rx>;

    /*!
     * The output carries each good payload. Its first byte has a length tag, and the frame's
     * sequence number as packet_num. The ports "out" and "stats" are those of ofdm_rx.
     *
     * \param config      the link's settings
     * \param length_tag  the key of the length tags. With an empty one there are no tags
     */
    static sptr make(const kernel::link_config& config,
                     const std::string& length_tag = "packet_len");

    //! The frames whose CRC was right.
    virtual uint64_t n_delivered() const = 0;
    //! The frames that were found, but were cut off or failed a CRC.
    virtual uint64_t n_damaged() const = 0;
    //! Overflows and retunes, as ofdm_rx counts them.
    virtual uint64_t n_breaks() const = 0;
};

} // namespace gr::ici
