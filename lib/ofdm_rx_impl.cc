// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"
#include "keys.h"
#include "source_tags.h"
#include <gnuradio/ici/kernel/frame_receiver.h>
#include <gnuradio/ici/ofdm_rx.h>

#include <atomic>

namespace gr::ici {

class ofdm_rx_impl : public ofdm_rx, public buffered_block
{
public:
    explicit ofdm_rx_impl(const kernel::link_config& config)
        : block("ofdm_rx", one_port(), io_signature::make(0, 1, sizeof(sample))),
          buffered_block(1, 1, { "out", "stats" }),
          d_receiver(config, [this](const kernel::frame_report& frame) { report(frame); })
    {
        for (const auto& name : kernel::modulation_names())
            d_modulation_names.push_back(pmt::intern(name));
    }

    uint64_t n_delivered() const override { return d_n_delivered; }
    uint64_t n_damaged() const override { return d_n_damaged; }
    uint64_t n_breaks() const override { return d_n_breaks; }

private:
    void take(const void* in, int n) override
    {
        d_receiver.keep_cells(is_connected(0));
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

    //! The entries that seldom change. A dict is an immutable list, so frames can share them.
    const pmt::pmt_t& slow_stats(const kernel::frame_report& frame)
    {
        const auto header = frame.header.value_or(kernel::frame_header{ {}, {}, 0 });
        const std::array<int, 5> values = { frame.crc_ok, header.payload_len,
                                            static_cast<int>(header.payload_modulation),
                                            frame.repaired_bits, frame.iq_swapped };
        if (d_slow_stats && values == d_slow_values)
            return d_slow_stats;
        d_slow_values = values;
        d_slow_stats = pmt::make_dict();
        put(d_slow_stats, d_crc_ok_key, pmt::from_bool(frame.crc_ok));
        put(d_slow_stats, d_swapped_key, pmt::from_bool(frame.iq_swapped));
        if (frame.header) {
            put(d_slow_stats, d_length_key, pmt::from_long(header.payload_len));
            put(d_slow_stats, d_modulation_key,
                d_modulation_names[static_cast<int>(header.payload_modulation)]);
            put(d_slow_stats, d_repaired_key, pmt::from_long(frame.repaired_bits));
        }
        return d_slow_stats;
    }

    void report(const kernel::frame_report& frame)
    {
        pmt::pmt_t& kept = d_kept[(d_n_delivered + d_n_damaged) % d_kept.size()];
        kept.reset();
        auto stats = slow_stats(frame);
        put(stats, keys::start, pmt::from_long(frame.start));
        put(stats, keys::cfo, pmt::from_double(frame.cfo));
        put(stats, keys::snr_db, pmt::from_double(frame.snr_db));
        if (const auto time = d_clock.time_at(frame.start))
            put(stats, keys::rx_time, to_pmt(*time));
        if (frame.level_dbfs)
            put(stats, d_level_key, pmt::from_double(*frame.level_dbfs));
        if (frame.evm_db)
            put(stats, d_evm_key, pmt::from_double(*frame.evm_db));
        if (!frame.channel.empty())
            put(stats, d_channel_key, pmt::init_c32vector(frame.channel.size(), frame.channel));

        put(stats, d_seq_key, frame.header ? pmt::from_long(frame.header->seq) : pmt::PMT_NIL);

        if (!frame.payload.empty()) {
            const auto payload = pmt::init_u8vector(frame.payload.size(), frame.payload);
            if (frame.crc_ok)
                queue_message(kept = pmt::cons(stats, payload), out_port);
            else
                put(stats, d_damaged_key, payload);
        }
        queue_message(stats, stats_port);
        (frame.crc_ok ? d_n_delivered : d_n_damaged)++;

        if (!frame.cells.empty()) {
            queue_tag(queued_position(), keys::frame_tag, pmt::from_long(frame.header->seq));
            std::copy(frame.cells.begin(), frame.cells.end(),
                      queue<sample>(static_cast<int64_t>(frame.cells.size())));
        }
    }

    enum { out_port, stats_port };
    const pmt::pmt_t d_crc_ok_key = pmt::intern("crc_ok");
    const pmt::pmt_t d_seq_key = pmt::intern("seq");
    const pmt::pmt_t d_length_key = pmt::intern("length");
    const pmt::pmt_t d_modulation_key = pmt::intern("modulation");
    const pmt::pmt_t d_repaired_key = pmt::intern("repaired_bits");
    const pmt::pmt_t d_level_key = pmt::intern("level_dbfs");
    const pmt::pmt_t d_evm_key = pmt::intern("evm_db");
    const pmt::pmt_t d_swapped_key = pmt::intern("iq_swapped");
    const pmt::pmt_t d_channel_key = pmt::intern("channel");
    const pmt::pmt_t d_damaged_key = pmt::intern("damaged_payload");
    std::vector<pmt::pmt_t> d_modulation_names;

    pmt::pmt_t d_slow_stats;
    std::array<int, 5> d_slow_values{};

    kernel::frame_receiver d_receiver;
    // A PDU that this thread frees, just before it makes the next, gives malloc its memory
    // straight back. One that the reader's thread frees does not.
    std::array<pmt::pmt_t, 256> d_kept;
    kernel::stream_clock d_clock;
    std::atomic<uint64_t> d_n_delivered = 0;
    std::atomic<uint64_t> d_n_damaged = 0;
    std::atomic<uint64_t> d_n_breaks = 0;
};

ofdm_rx::sptr ofdm_rx::make(const kernel::link_config& config)
{
    return gnuradio::make_block_sptr<ofdm_rx_impl>(config);
}

} // namespace gr::ici
