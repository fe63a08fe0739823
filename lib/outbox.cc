// SPDX-License-Identifier: GPL-3.0-or-later

#include "outbox.h"

#include <gnuradio/block_registry.h>

#include <thread>
#include <utility>

namespace gr::ici {

outbox::outbox(basic_block& block, const std::string& port)
    : d_block(block), d_port(pmt::intern(port))
{
    d_block.message_port_register_out(d_port);
}

template <class Visit>
void outbox::for_each_reader(Visit visit)
{
    for (auto rest = d_block.message_subscribers(d_port); pmt::is_pair(rest); rest = pmt::cdr(rest))
        visit(*global_block_registry.block_lookup(pmt::caar(rest)), pmt::cdar(rest));
}

// As message_port_pub does, but with one search of all blocks for a batch, not for each message.
void outbox::send()
{
    if (d_messages.empty())
        return;
    for_each_reader([this](basic_block& reader, const pmt::pmt_t& port) {
        for (const auto& message : d_messages)
            reader._post(port, message);
    });
    d_messages.clear();
}

void outbox::await_readers()
{
    for_each_reader([](basic_block& reader, const pmt::pmt_t& port) {
        size_t n_waiting = reader.nmsgs(port);
        for (int idle_ms = 0; n_waiting > 0 && idle_ms < 500; idle_ms++) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
            if (const size_t before = std::exchange(n_waiting, reader.nmsgs(port));
                n_waiting < before)
                idle_ms = 0;
        }
    });
}

} // namespace gr::ici
