// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/detail/soapy_stream.h>

#include <gnuradio/sync_block.h>

namespace gr::ici::detail {

/*!
 * Receives from SoapyHackRF's ring of buffers, with no buffer twice and a tag at each loss.
 *
 * If a transfer ends while a reader holds a buffer, the driver skips a slot, and later hands out
 * what lay there. No reader is quick enough to rule that out, so this one never takes a buffer.
 * The driver then writes round and round the ring. We put a mark in each slot that we have read,
 * and see from the marks that are gone how far it has come, and whether it has lapped us.
 *
 * Like gr-soapy's source, it tags rx_rate and rx_freq at the start and after an overflow.
 */
class hackrf_ring_source : public gr::sync_block
{
public:
    explicit hackrf_ring_source(std::shared_ptr<soapy_stream> stream);

    bool start() override;
    bool stop() override;
    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override;

private:
    volatile uint64_t& first_word(int slot) const;
    bool is_marked(int slot) const;
    void mark(int slot);
    void mark_all();
    bool find_writer();
    int read(kernel::sample* out, int room);

    const std::shared_ptr<soapy_stream> d_stream;
    std::vector<void*> d_slots;
    int d_slot_len = 0;
    int d_slot = 0;
    int d_n_read = 0; // of that slot
    bool d_is_lost = false;
    bool d_owes_tags = false;
};

} // namespace gr::ici::detail
