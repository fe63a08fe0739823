// SPDX-License-Identifier: GPL-3.0-or-later

#include "receiving_block.h"
#include <gnuradio/ici/wifi_rx.h>

namespace gr::ici {

class wifi_rx_impl : public receiving_block<wifi_rx, kernel::wifi_receiver>
{
public:
    explicit wifi_rx_impl(const kernel::wifi_config& config)
        : block("wifi_rx", one_port(), io_signature::make(0, 1, sizeof(sample))),
          receiving_block(config)
    {
    }

    uint64_t n_skipped() const override { return n_foreign(); }
};

wifi_rx::sptr wifi_rx::make(const kernel::wifi_config& config)
{
    return gnuradio::make_block_sptr<wifi_rx_impl>(config);
}

} // namespace gr::ici
