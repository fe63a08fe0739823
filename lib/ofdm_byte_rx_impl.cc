// SPDX-License-Identifier: GPL-3.0-or-later

#include "receiving_block.h"
#include <gnuradio/ici/kernel/frame_receiver.h>
#include <gnuradio/ici/ofdm_byte_rx.h>

namespace gr::ici {

class ofdm_byte_rx_impl : public receiving_block<ofdm_byte_rx, kernel::frame_receiver>
{
public:
    ofdm_byte_rx_impl(const kernel::link_config& config, const std::string& length_tag)
        : block("ofdm_byte_rx", one_port(), one_port<uint8_t>()), receiving_block(config),
          d_length_key(length_tag.empty() ? nullptr : pmt::intern(length_tag))
    {
    }

private:
    bool gives_cells() const override { return false; }

    void queue_items(const kernel::frame_report& frame, uint64_t /*n_before*/) override
    {
        if (!frame.crc_ok || !frame.header)
            return;
        const auto len = static_cast<long>(frame.payload.size());
        if (d_length_key) {
            queue_tag(queued_position(), d_length_key, pmt::from_long(len));
            queue_tag(queued_position(), d_number_key, pmt::from_long(frame.header->seq));
        }
        std::copy(frame.payload.begin(), frame.payload.end(), queue<uint8_t>(len));
    }

    const pmt::pmt_t d_length_key; // or null
    const pmt::pmt_t d_number_key = pmt::intern("packet_num");
};

ofdm_byte_rx::sptr ofdm_byte_rx::make(const kernel::link_config& config,
                                      const std::string& length_tag)
{
    return gnuradio::make_block_sptr<ofdm_byte_rx_impl>(config, length_tag);
}

} // namespace gr::ici
