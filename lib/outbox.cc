// SPDX-License-Identifier: GPL-3.0-or-later

#include "outbox.h"

#include <gnuradio/block_registry.h>

#include <thread>
#include <utility>

namespace gr::ici {

outbox::outbox(basic_block& block, const std::vector<std::string>& ports) : d_block(block)
{
    for (const auto& name : ports)
        d_block.message_port_register_out(d_ports.emplace_back(pmt::intern(name)));
}

std::vector<outbox::reader> outbox::readers()
{
    std::vector<reader> found;
    for (int source = 0; source < static_cast<int>(d_ports.size()); source++)
        for (auto rest = d_block.message_subscribers(d_ports[source]); pmt::is_pair(rest);
             rest = pmt::cdr(rest))
            found.push_back(
                { source, global_block_registry.block_lookup(pmt::caar(rest)), pmt::cdar(rest) });
    return found;
}

// As message_port_pub does, but with one search of all blocks for a batch, not for each message.
void outbox::send()
{
    if (d_messages.empty())
        return;
    const auto all = readers();
    for (const auto& [source, message] : d_messages)
        for (const reader& each : all)
            if (each.source == source)
                each.block->_post(each.port, message);
    d_messages.clear();
}

void outbox::await_readers()
{
    for (const reader& each : readers()) {
        size_t n_waiting = each.block->nmsgs(each.port);
        for (int idle_ms = 0; n_waiting > 0 && idle_ms < 500; idle_ms++) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
            if (const size_t before = std::exchange(n_waiting, each.block->nmsgs(each.port));
                n_waiting < before)
                idle_ms = 0;
        }
    }
}

} // namespace gr::ici
