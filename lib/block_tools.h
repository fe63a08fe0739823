// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/tags.h>

#include <algorithm>
#include <mutex>

namespace gr::ici {

using kernel::sample;
using lock_guard = std::lock_guard<std::mutex>;

/*!
 * Waking a thread costs as much as receiving a few thousand samples, and GNU Radio's default
 * buffers wake one every 4096. The scheduler sizes the buffer upstream by a block's decimation,
 * so this claims a large one. Call it when made and in stop(), and set the true rate in start().
 */
inline void ask_for_large_buffers(gr::block& block)
{
    constexpr int buffer_bytes = 512 * 1024;
    block.set_min_output_buffer(
        0, std::max(4, buffer_bytes /
                           static_cast<int>(block.output_signature()->sizeof_stream_item(0))));
    block.set_relative_rate(
        1, std::max(1, buffer_bytes / 2 /
                           static_cast<int>(block.input_signature()->sizeof_stream_item(0))));
}

//! One port of vectors. `name` is the parameter to blame for a bad length.
template <class Item = sample>
io_signature::sptr one_port(int vlen = 1, const char* name = "vlen")
{
    return io_signature::make(1, 1, sizeof(Item) * kernel::require_range(name, vlen, 1, 32768));
}

inline tag_t make_tag(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    tag_t tag;
    tag.key = key;
    tag.value = value;
    tag.srcid = pmt::PMT_F;
    return tag;
}

//! Whether the stream into a block's first input has ended, with only `n_items` not consumed.
inline bool input_ends_after(const gr::block& block, int n_items)
{
    const auto reader = block.detail()->input(0);
    const gr::thread::scoped_lock guard(*reader->mutex());
    return reader->done() && reader->items_available() == n_items;
}

/*!
 * Walks n items and their tags in order: on_items(first, count) for each stretch, and
 * on_tag(tag) before the item that the tag is on. `origin` is the first item's offset.
 */
template <class OnItems, class OnTag>
void split_at_tags(std::vector<tag_t>& tags, uint64_t origin, int n, OnItems on_items, OnTag on_tag)
{
    std::stable_sort(tags.begin(), tags.end(),
                     [](const tag_t& a, const tag_t& b) { return a.offset < b.offset; });
    int done = 0;
    for (const tag_t& tag : tags) {
        const auto at = static_cast<int>(tag.offset - origin);
        if (at > done)
            on_items(done, at - done);
        done = at;
        on_tag(tag);
    }
    on_items(done, n - done);
}

} // namespace gr::ici
