// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "block_tools.h"
#include "burst_watch.h"
#include "outbox.h"
#include "run_watch.h"
#include <gnuradio/ici/kernel/stream_window.h>

#include <gnuradio/block.h>

#include <functional>
#include <map>

namespace gr::ici {

/*!
 * The base of blocks whose output lags their input. It queues the output, its tags and the
 * messages. At the end of the stream it calls finish(), and sees the last messages delivered.
 *
 * After stop(), or an unlock() at which GNU Radio dropped items, a new stream begins: the old
 * one is finished, and its queued output is dropped too. Any other unlock() loses nothing.
 *
 * Positions count items since the block was made. Unlike nitems_read(), they do not start
 * again when the flowgraph does.
 */
class buffered_block : virtual public gr::block
{
public:
    bool check_topology(int ninputs, int noutputs) override;
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    //! About `n_out` items come of `n_in`. Message ports are then known by their index.
    buffered_block(int n_out, int n_in, const std::vector<std::string>& message_ports = {});

    //! Takes the items from input_position() on.
    virtual void take(const void* in, int n) = 0;
    //! Takes the tags, never none, on the item at input_position(), before that item.
    virtual void take_tags(const std::vector<tag_t>& tags) = 0;
    /*!
     * A burst ends before input_position(), and the next may be long in coming. Queues what is
     * held. All that is queued then goes out, whatever hold_from() said. This is no break: the
     * next item may follow without a gap, and the tag may be wrong, so keep the state.
     */
    virtual void end_burst() {}
    //! The stream ends. Queues what is held; the next item taken is a new stream's first.
    virtual void finish() = 0;

    int64_t input_position() const { return d_n_taken; }
    int64_t queued_position() const { return d_queues[0].end() / d_item_sizes[0]; }
    //! The first output that can still get a tag. One that is meant for an earlier goes here.
    int64_t first_taggable() const { return std::max(d_n_released, d_n_emitted); }
    bool is_connected(int port) const;

    //! Room for `n` more items on an output.
    template <class Item>
    Item* queue(int64_t n, int port = 0)
    {
        return reinterpret_cast<Item*>(d_queues[port].extend(n * d_item_sizes[port]));
    }
    //! Keeps the output from `position` on back, because it may yet get a tag.
    void hold_from(int64_t position) { d_held_from = position; }

    void queue_tag(int64_t position, const pmt::pmt_t& key, const pmt::pmt_t& value);
    void queue_tags(int64_t position, const std::vector<tag_t>& tags);
    //! For a block that changes the number of items: a packet_len of n becomes `new_len(n)`.
    void queue_tags(int64_t position, std::vector<tag_t> tags,
                    const std::function<int64_t(int64_t)>& new_len);
    void queue_message(const pmt::pmt_t& message, int port = 0) { d_outbox.add(port, message); }

    static const tag_t* find_tag(const std::vector<tag_t>& tags, const pmt::pmt_t& key);

private:
    void read_signatures();
    int64_t n_ready() const;
    void take_input(const uint8_t* in, int first, int n);
    void take_items(const uint8_t* in, int n);
    void end_stream();
    void discard_output();
    int emit(int noutput_items, gr_vector_void_star& output_items);

    const int d_n_out, d_n_in;
    outbox d_outbox;
    int d_input_item_size = 0;
    std::vector<int> d_item_sizes;
    std::vector<kernel::stream_window<uint8_t>> d_queues;
    std::multimap<int64_t, tag_t> d_queued_tags;
    std::vector<tag_t> d_tags, d_tags_here;
    int64_t d_n_taken = 0;
    int64_t d_n_emitted = 0;
    int64_t d_n_released = 0; // by the end of a burst or a stream
    int64_t d_held_from = INT64_MAX;
    bool d_is_unfinished = false;
    int d_n_left_in_input = 0; // taken, but not consumed
    burst_watch d_bursts;
    run_watch d_runs;
};

} // namespace gr::ici
