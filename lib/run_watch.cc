// SPDX-License-Identifier: GPL-3.0-or-later

#include "run_watch.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <set>
#include <utility>

namespace gr::ici {

namespace {

//! The detail of the block that owns a buffer or a reader, if that block still exists.
template <class End>
block_detail_sptr owner_of(End& end)
{
    try {
        return end.link()->detail();
    } catch (const std::bad_weak_ptr&) {
        return nullptr;
    }
}

bool has_unread_items(const block_detail_sptr& first)
{
    std::set<block_detail_sptr> seen;
    for (std::vector<block_detail_sptr> open = { first }; !open.empty();) {
        const block_detail_sptr detail = open.back();
        open.pop_back();
        if (!detail || !seen.insert(detail).second)
            continue;
        for (int port = 0; port < detail->ninputs(); port++) {
            const buffer_reader_sptr reader = detail->input(port);
            if (!reader) // disconnected
                continue;
            if (reader->items_available() > 0)
                return true;
            open.push_back(owner_of(*reader->buffer()));
        }
        for (int port = 0; port < detail->noutputs(); port++)
            for (size_t i = 0; i < detail->output(port)->nreaders(); i++)
                open.push_back(owner_of(*detail->output(port)->reader(i)));
    }
    return false;
}

} // namespace

void run_watch::look_at_buffers(const gr::block& block)
{
    d_had_unread_items = has_unread_items(block.detail());
}

run_watch::cause run_watch::cause_of_start(const gr::block& block)
{
    if (std::exchange(d_detail, block.detail()).lock() != block.detail())
        return cause::new_run;
    return d_had_unread_items ? cause::unlock_with_loss : cause::unlock_without_loss;
}

} // namespace gr::ici
