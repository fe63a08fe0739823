// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>

namespace gr::ici {

//! Sends a block's messages in batches, in order: waking a reader costs more than a frame does.
class outbox
{
public:
    //! Registers the ports. They are then known by their index.
    outbox(basic_block& block, const std::vector<std::string>& ports);

    void add(int port, const pmt::pmt_t& message) { d_messages.emplace_back(port, message); }
    void send();

    /*!
     * For the end of a stream. A block that hears "done" stops even if its queue is not empty,
     * so this waits until the readers have taken everything, or nothing for half a second.
     */
    void await_readers();

private:
    struct reader {
        int source; // the index of our port
        basic_block_sptr block;
        pmt::pmt_t port;
    };

    std::vector<reader> readers();

    basic_block& d_block;
    std::vector<pmt::pmt_t> d_ports;
    std::vector<std::pair<int, pmt::pmt_t>> d_messages;
};

} // namespace gr::ici
