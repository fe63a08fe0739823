// SPDX-License-Identifier: GPL-3.0-or-later

#include "block_tools.h"
#include <gnuradio/ici/detail/hackrf_ring_source.h>

#include <atomic>
#include <chrono>
#include <thread>

namespace gr::ici::detail {

namespace {

constexpr uint64_t read_mark = 0x807F'3C81'A57E'80C3; // four samples, wild and near full scale
constexpr auto ring_poll_interval = std::chrono::milliseconds(2); // a slot lasts 6.5 ms or more
constexpr int most_ring_polls = 100;                              // then the scheduler may stop us

} // namespace

hackrf_ring_source::hackrf_ring_source(std::shared_ptr<soapy_stream> stream)
    : sync_block("hackrf_ring_source", io_signature::make(0, 0, 0), one_port()),
      d_stream(std::move(stream))
{
    set_min_output_buffer(0, 131072); // fewer wake-ups
}

bool hackrf_ring_source::start()
{
    try {
        d_stream->open();
        d_slots = d_stream->buffers();
        d_slot_len = static_cast<int>(d_stream->buffer_len());
        mark_all();
        d_is_lost = false;
        d_slot = 0;
        d_stream->activate();
    } catch (const std::runtime_error& error) { // the scheduler would wait for ever on a throw
        d_logger->error("{}", error.what());
        d_slots.clear();
    }
    return true;
}

bool hackrf_ring_source::stop()
{
    d_stream->close();
    return true;
}

volatile uint64_t& hackrf_ring_source::first_word(int slot) const
{
    return *static_cast<uint64_t*>(
        d_slots[kernel::wrap_index(slot, static_cast<int>(d_slots.size()))]);
}

// The driver writes from another thread, so the order of looks, copies and marks must hold.
bool hackrf_ring_source::is_marked(int slot) const
{
    std::atomic_thread_fence(std::memory_order_seq_cst);
    const bool found = first_word(slot) == read_mark;
    std::atomic_thread_fence(std::memory_order_seq_cst);
    return found;
}

void hackrf_ring_source::mark(int slot)
{
    std::atomic_thread_fence(std::memory_order_seq_cst);
    first_word(slot) = read_mark;
}

//! Goes on until no write came between the marks. What is written from then on is one run.
void hackrf_ring_source::mark_all()
{
    const auto n_slots = static_cast<int>(d_slots.size());
    for (int n_marked = 0; n_marked < n_slots;) {
        for (int slot = 0; slot < n_slots; slot++)
            mark(slot);
        for (n_marked = 0; n_marked < n_slots && is_marked(n_marked);)
            n_marked++;
    }
    d_n_read = 0;
    d_is_lost = d_owes_tags = true;
}

bool hackrf_ring_source::find_writer()
{
    bool is_any_marked = false;
    for (d_slot = 0; d_slot < static_cast<int>(d_slots.size()); d_slot++) {
        if (is_marked(d_slot))
            is_any_marked = true;
        else if (is_marked(d_slot - 1))
            return true;
    }
    if (!is_any_marked)
        mark_all();
    return false;
}

int hackrf_ring_source::read(sample* out, int room)
{
    d_is_lost = d_is_lost && !find_writer();
    if (d_is_lost || is_marked(d_slot + 1)) // a slot is whole once the next is begun
        return 0;
    const int n = std::min(room, d_slot_len - d_n_read);
    const auto* levels = static_cast<const int8_t*>(d_slots[d_slot]) + 2 * d_n_read;
    std::transform(levels, levels + 2 * n, reinterpret_cast<float*>(out),
                   [](int8_t level) { return static_cast<float>(level) * (1.F / 127); });
    d_n_read += n;
    if (d_n_read == d_slot_len)
        mark(d_slot);
    if (!is_marked(d_slot - 1)) { // lapped, perhaps during the copy
        mark_all();
        return 0;
    }
    if (d_n_read == d_slot_len) {
        d_slot = (d_slot + 1) % static_cast<int>(d_slots.size());
        d_n_read = 0;
    }
    return n;
}

int hackrf_ring_source::work(int noutput_items, gr_vector_const_void_star& /*input_items*/,
                             gr_vector_void_star& output_items)
{
    if (d_slots.empty())
        return WORK_DONE;
    for (int poll = 0; poll < most_ring_polls; poll++) {
        if (const int n = read(static_cast<sample*>(output_items[0]), noutput_items)) {
            if (std::exchange(d_owes_tags, false)) {
                add_item_tag(0, nitems_written(0), pmt::intern("rx_rate"),
                             pmt::from_double(d_stream->sample_rate()));
                add_item_tag(0, nitems_written(0), pmt::intern("rx_freq"),
                             pmt::from_double(d_stream->frequency_hz()));
            }
            return n;
        }
        std::this_thread::sleep_for(ring_poll_interval);
    }
    return 0;
}

} // namespace gr::ici::detail
