// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "buffered_block.h"
#include "keys.h"
#include "report_writer.h"
#include "source_tags.h"

#include <atomic>

namespace gr::ici {

//! What the packet receivers share: ports, counters, and the reading of a source's tags.
template <class Block, class Receiver>
class receiving_block : public Block, public buffered_block
{
public:
    uint64_t n_delivered() const override { return d_n_delivered; }
    uint64_t n_damaged() const override { return d_n_damaged; }
    uint64_t n_breaks() const override { return d_n_breaks; }

protected:
    template <class Config>
    explicit receiving_block(const Config& config)
        : buffered_block(1, 1, { "out", "stats" }),
          d_receiver(config, [this](const kernel::frame_report& frame) { report(frame); })
    {
    }

    uint64_t n_foreign() const { return d_n_foreign; }

private:
    virtual bool gives_cells() const { return is_connected(0); }

    //! What a frame puts on the stream output. `n_before` frames have been reported.
    virtual void queue_items(const kernel::frame_report& frame, uint64_t n_before)
    {
        if (frame.cells.empty())
            return;
        queue_tag(queued_position(), keys::frame_tag,
                  pmt::from_long(frame.header ? frame.header->seq : static_cast<long>(n_before)));
        std::copy(frame.cells.begin(), frame.cells.end(),
                  queue<sample>(static_cast<int64_t>(frame.cells.size())));
    }

    void take(const void* in, int n) override
    {
        d_receiver.keep_cells(gives_cells());
        d_receiver.process(static_cast<const sample*>(in), n);
    }

    // A suspect tag costs no frame: if samples were lost, the CRC says so, and the search goes on.
    void take_tags(const std::vector<tag_t>& tags) override
    {
        using verdict = kernel::stream_clock::verdict;
        kernel::stream_clock later = d_clock;
        const verdict found = later.take(input_position(), source_tags_in(tags));
        if (found == verdict::broken)
            d_receiver.flush(); // its frame still has the old time
        d_n_breaks += found == verdict::unbroken ? 0 : 1;
        d_clock = later;
    }

    void end_burst() override { d_receiver.catch_up(); }

    void finish() override
    {
        d_receiver.flush();
        d_clock = kernel::stream_clock(input_position());
    }

    void report(const kernel::frame_report& frame)
    {
        if (frame.is_foreign) {
            d_n_foreign++;
            return;
        }
        const uint64_t n_before = d_n_delivered + d_n_damaged;
        pmt::pmt_t& kept = d_kept[n_before % d_kept.size()];
        kept.reset();
        const auto dict = d_writer.dict_of(frame, d_clock.time_at(frame.start));
        if (frame.crc_ok)
            queue_message(
                kept = pmt::cons(dict, pmt::init_u8vector(frame.payload.size(), frame.payload)),
                out_port);
        queue_message(dict, stats_port);
        (frame.crc_ok ? d_n_delivered : d_n_damaged)++;
        queue_items(frame, n_before);
    }

    enum : uint8_t { out_port, stats_port };

    Receiver d_receiver;
    report_writer d_writer;
    // A PDU that this thread frees, just before it makes the next, gives malloc its memory
    // straight back. One that the reader's thread frees does not.
    std::array<pmt::pmt_t, 256> d_kept;
    kernel::stream_clock d_clock;
    std::atomic<uint64_t> d_n_delivered = 0;
    std::atomic<uint64_t> d_n_damaged = 0;
    std::atomic<uint64_t> d_n_foreign = 0;
    std::atomic<uint64_t> d_n_breaks = 0;
};

} // namespace gr::ici
