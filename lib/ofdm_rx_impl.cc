// SPDX-License-Identifier: GPL-3.0-or-later

#include "receiving_block.h"
#include <gnuradio/ici/kernel/frame_receiver.h>
#include <gnuradio/ici/ofdm_rx.h>

namespace gr::ici {

class ofdm_rx_impl : public receiving_block<ofdm_rx, kernel::frame_receiver>
{
public:
    explicit ofdm_rx_impl(const kernel::link_config& config)
        : block("ofdm_rx", one_port(), io_signature::make(0, 1, sizeof(sample))),
          receiving_block(config)
    {
    }
};

ofdm_rx::sptr ofdm_rx::make(const kernel::link_config& config)
{
    return gnuradio::make_block_sptr<ofdm_rx_impl>(config);
}

} // namespace gr::ici
