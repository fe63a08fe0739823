// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"

namespace gr::ici {

buffered_block::buffered_block(int n_out, int n_in, const std::vector<std::string>& message_ports)
    : d_n_out(n_out), d_n_in(n_in), d_outbox(*this, message_ports)
{
    read_signatures();
}

// Not inlined: GCC 14 would take the virtual base for uninitialised.
[[gnu::noinline]] void buffered_block::read_signatures()
{
    d_input_item_size = input_signature()->sizeof_stream_item(0);
    d_queues.resize(output_signature()->max_streams());
    for (int port = 0; port < output_signature()->max_streams(); port++)
        d_item_sizes.push_back(output_signature()->sizeof_stream_item(port));
    set_tag_propagation_policy(TPP_DONT);
    ask_for_large_buffers(*this);
}

bool buffered_block::check_topology(int /*ninputs*/, int /*noutputs*/)
{
    d_runs.look_at_buffers(*this);
    return true;
}

bool buffered_block::start()
{
    set_relative_rate(d_n_out, d_n_in);
    if (d_runs.cause_of_start(*this) != run_watch::cause::unlock_without_loss) {
        if (d_is_unfinished)
            end_stream();
        discard_output();
    }
    return block::start();
}

bool buffered_block::stop()
{
    consume(0, std::exchange(d_n_left_in_input, 0)); // or it would count as lost
    ask_for_large_buffers(*this);
    return block::stop();
}

bool buffered_block::is_connected(int port) const { return port < detail()->noutputs(); }

int64_t buffered_block::n_ready() const
{
    return std::max(first_taggable(), std::min(queued_position(), d_held_from)) - d_n_emitted;
}

void buffered_block::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    const bool has_work =
        n_ready() > 0 || (d_is_unfinished && input_ends_after(*this, d_n_left_in_input));
    ninput_items_required[0] = d_n_left_in_input + (has_work ? 0 : 1);
}

int buffered_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                 gr_vector_const_void_star& input_items,
                                 gr_vector_void_star& output_items)
{
    int n_seen = std::min(d_n_left_in_input, ninput_items[0]);
    if (n_ready() < noutput_items) {
        const int64_t wanted = (noutput_items - n_ready()) * d_n_in / d_n_out + 1;
        const auto n = static_cast<int>(std::min<int64_t>(ninput_items[0] - n_seen, wanted));
        if (n > 0)
            take_input(static_cast<const uint8_t*>(input_items[0]), n_seen, n);
        n_seen += n;
    }
    if (d_is_unfinished && input_ends_after(*this, n_seen)) {
        end_stream();
        d_outbox.await_readers();
    }
    // A block without outputs is not called once its input is empty and done. An item that
    // it leaves there gets it the call in which it finishes.
    d_n_left_in_input = output_items.empty() && d_is_unfinished ? std::min(n_seen, 1) : 0;
    consume(0, n_seen - d_n_left_in_input);
    return emit(noutput_items, output_items);
}

void buffered_block::take_input(const uint8_t* in, int first, int n)
{
    const uint64_t origin = nitems_read(0) + first;
    get_tags_in_range(d_tags, 0, origin, origin + n);
    hold_from(INT64_MAX);
    split_at_tags(
        d_tags, origin, n,
        [&](int from, int count) {
            if (!d_tags_here.empty()) {
                d_bursts.take_tags(d_n_taken, d_tags_here);
                take_tags(d_tags_here);
            }
            d_tags_here.clear();
            take_items(in + static_cast<size_t>(first + from) * d_input_item_size, count);
        },
        [&](const tag_t& tag) { d_tags_here.push_back(tag); });
    d_outbox.send();
    d_is_unfinished = true;
}

void buffered_block::take_items(const uint8_t* in, int n)
{
    if (const int64_t n_in_burst = d_bursts.end() - d_n_taken; 0 < n_in_burst && n_in_burst <= n) {
        take(in, static_cast<int>(n_in_burst));
        d_n_taken += n_in_burst;
        end_burst();
        d_n_released = queued_position();
        in += n_in_burst * d_input_item_size;
        n -= static_cast<int>(n_in_burst);
    }
    if (n > 0)
        take(in, n);
    d_n_taken += n;
}

void buffered_block::end_stream()
{
    finish();
    d_outbox.send();
    d_n_released = queued_position();
    d_bursts = {};
    d_is_unfinished = false;
}

void buffered_block::discard_output()
{
    for (auto& queued : d_queues)
        queued.discard_before(queued.end());
    d_queued_tags.clear();
    d_n_emitted = queued_position();
}

int buffered_block::emit(int noutput_items, gr_vector_void_star& output_items)
{
    const auto n = static_cast<int>(std::min<int64_t>(n_ready(), noutput_items));
    for (size_t port = 0; port < output_items.size() && n > 0; port++) {
        auto& queued = d_queues[port];
        const int64_t n_bytes = static_cast<int64_t>(n) * d_item_sizes[port];
        // An optional output that was connected only now lacks the items from before.
        queued.pad(std::max<int64_t>(0, queued.begin() + n_bytes - queued.end()));
        kernel::copy_bytes(queued.at(queued.begin()), n_bytes, output_items[port]);
        queued.discard_before(queued.begin() + n_bytes);
    }
    for (auto next = d_queued_tags.begin();
         next != d_queued_tags.end() && next->first < d_n_emitted + n;
         next = d_queued_tags.erase(next)) {
        next->second.offset = nitems_written(0) + (next->first - d_n_emitted);
        add_item_tag(0, next->second);
    }
    d_n_emitted += n;
    return n;
}

void buffered_block::queue_tag(int64_t position, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    tag_t tag = make_tag(key, value);
    tag.srcid = alias_pmt();
    d_queued_tags.emplace(std::max(position, first_taggable()), tag);
}

void buffered_block::queue_tags(int64_t position, const std::vector<tag_t>& tags)
{
    for (const tag_t& tag : tags)
        d_queued_tags.emplace(std::max(position, first_taggable()), tag);
}

void buffered_block::queue_tags(int64_t position, std::vector<tag_t> tags,
                                const std::function<int64_t(int64_t)>& new_len)
{
    for (tag_t& tag : tags)
        if (const auto len = burst_watch::length_in(tag))
            tag.value = pmt::from_long(new_len(*len));
    queue_tags(position, tags);
}

const tag_t* buffered_block::find_tag(const std::vector<tag_t>& tags, const pmt::pmt_t& key)
{
    const auto found = std::find_if(tags.rbegin(), tags.rend(),
                                    [&](const tag_t& tag) { return pmt::eq(tag.key, key); });
    return found == tags.rend() ? nullptr : &*found;
}

} // namespace gr::ici
