// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/basic_block.h>

namespace gr::ici {

//! An output message port that sends in batches: waking a reader costs more than a frame does.
class outbox
{
public:
    //! Registers the port.
    outbox(basic_block& block, const std::string& port);

    void add(const pmt::pmt_t& message) { d_messages.push_back(message); }
    void send();

    /*!
     * For the end of a stream. A block that hears "done" stops even if its queue is not empty,
     * so this waits until the readers have taken everything, or nothing for half a second.
     */
    void await_readers();

private:
    template <class Visit>
    void for_each_reader(Visit visit);

    basic_block& d_block;
    const pmt::pmt_t d_port;
    std::vector<pmt::pmt_t> d_messages;
};

} // namespace gr::ici
