// SPDX-License-Identifier: GPL-3.0-or-later

#include "burst_writer.h"
#include "idle_pacer.h"
#include "keys.h"
#include "run_watch.h"
#include <gnuradio/ici/ofdm_tx.h>

#include <atomic>
#include <deque>

namespace gr::ici {

class ofdm_tx_impl : public ofdm_tx
{
public:
    ofdm_tx_impl(const kernel::link_config& config, int gap, bool continuous, int pad_to,
                 const std::string& burst_tags, int max_queue_bytes)
        : sync_block("ofdm_tx", io_signature::make(0, 0, 0), one_port()), d_continuous(continuous),
          d_max_queue_bytes(
              kernel::require_range("max_queue_bytes", max_queue_bytes, 8192, INT32_MAX)),
          d_bursts(config, gap, pad_to, burst_tags, keys::length_tag)
    {
        set_min_output_buffer(0, 65536); // fewer wake-ups
        message_port_register_in(d_in_port);
        set_msg_handler(d_in_port, [this](const pmt::pmt_t& pdu) { accept(pdu); });
    }

    void set_modulation(const std::string& modulation) override
    {
        d_bursts.set_modulation(modulation);
    }
    uint64_t n_sent() const override { return d_bursts.n_sent(); }
    uint64_t n_dropped() const override { return d_n_dropped; }
    uint64_t n_queued() const override
    {
        const uint64_t n_gone = n_sent(); // first, or it could overtake the other and wrap
        return d_n_accepted - n_gone;
    }

    bool check_topology(int /*ninputs*/, int /*noutputs*/) override
    {
        d_runs.look_at_buffers(*this);
        return true;
    }

    bool start() override
    {
        const run_watch::cause cause = d_runs.cause_of_start(*this);
        if (cause == run_watch::cause::new_run)
            d_was_closed = false;
        if (cause != run_watch::cause::unlock_without_loss)
            d_bursts.leave_cut_burst();
        d_pacer.restart();
        return ofdm_tx::start();
    }

    // The scheduler forgets finished() at unlock().
    bool stop() override
    {
        d_was_closed = is_closed();
        return ofdm_tx::stop();
    }

    int work(int noutput_items, gr_vector_const_void_star& /*in*/,
             gr_vector_void_star& output_items) override
    {
        auto* out = static_cast<sample*>(output_items[0]);
        int done = 0;
        while (done < noutput_items && (d_bursts.is_busy() || start_burst()))
            done += d_bursts.write(*this, out, done, noutput_items - done);
        if (is_closed() && done == 0)
            return WORK_DONE;
        if (!d_continuous || is_closed())
            return done;
        const int n_idle = std::min(noutput_items - done,
                                    d_pacer.await_room(*this, done, [this] { return !empty_p(); }));
        std::fill_n(out + done, n_idle, 0);
        return done + n_idle;
    }

private:
    struct packet {
        pmt::pmt_t payload;
        pmt::pmt_t time; // or null
    };

    static size_t memory_of(const pmt::pmt_t& payload) { return pmt::length(payload) + 128; }

    pmt::pmt_t time_in_metadata(const pmt::pmt_t& metadata)
    {
        for (auto rest = metadata; pmt::is_pair(rest) && pmt::is_pair(pmt::car(rest));
             rest = pmt::cdr(rest))
            if (pmt::eq(pmt::caar(rest), d_time_key))
                return pmt::cdar(rest);
        return nullptr;
    }

    bool is_closed() { return d_was_closed || finished(); }

    void accept(const pmt::pmt_t& pdu)
    {
        if (!pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu))) {
            d_logger->warn(
                "dropped a message that is not a PDU: a pair of metadata and a u8vector");
            d_n_dropped++;
            return;
        }
        const pmt::pmt_t payload = pmt::cdr(pdu);
        const size_t len = pmt::length(payload);
        if (len < 1 || len > kernel::max_payload_len) {
            d_logger->warn("dropped a PDU of {} bytes: payloads are 1 to {}", len,
                           kernel::max_payload_len);
            d_n_dropped++;
        } else if (d_queue_bytes + memory_of(payload) > d_max_queue_bytes) {
            if (!std::exchange(d_is_flooded, true))
                d_logger->warn(
                    "dropping PDUs that come faster than they can be sent: see n_dropped()");
            d_n_dropped++;
        } else {
            d_queue_bytes += memory_of(payload);
            d_queue.push_back({ payload, time_in_metadata(pmt::car(pdu)) });
            d_n_accepted++;
        }
    }

    bool start_burst()
    {
        // The end of the stream may have been announced before the last PDUs were handled.
        for (pmt::pmt_t pdu; d_queue.empty() && (pdu = delete_head_nowait(d_in_port));)
            accept(pdu);
        if (d_queue.empty()) {
            d_is_flooded = false;
            return false;
        }
        size_t len = 0;
        const uint8_t* payload = pmt::u8vector_elements(d_queue.front().payload, len);
        d_tags.clear();
        if (d_queue.front().time)
            d_tags.push_back(make_tag(d_time_key, d_queue.front().time));
        d_bursts.start(payload, static_cast<int>(len), d_tags);
        d_queue_bytes -= memory_of(d_queue.front().payload);
        d_queue.pop_front();
        return true;
    }

    const pmt::pmt_t d_in_port = pmt::intern("in");
    const pmt::pmt_t d_time_key = pmt::intern("tx_time");
    const bool d_continuous;
    const size_t d_max_queue_bytes;
    burst_writer d_bursts;

    // Message handlers run on the thread of work(), so these need no lock.
    std::deque<packet> d_queue;
    size_t d_queue_bytes = 0;
    bool d_is_flooded = false;
    std::vector<tag_t> d_tags; // of the next burst
    run_watch d_runs;
    idle_pacer d_pacer;
    bool d_was_closed = false;

    std::atomic<uint64_t> d_n_accepted = 0;
    std::atomic<uint64_t> d_n_dropped = 0;
};

ofdm_tx::sptr ofdm_tx::make(const kernel::link_config& config, int gap, bool continuous, int pad_to,
                            const std::string& burst_tags, int max_queue_bytes)
{
    return gnuradio::make_block_sptr<ofdm_tx_impl>(config, gap, continuous, pad_to, burst_tags,
                                                   max_queue_bytes);
}

} // namespace gr::ici
