// SPDX-License-Identifier: GPL-3.0-or-later

#include "block_tools.h"
#include "idle_pacer.h"
#include "keys.h"
#include "run_watch.h"
#include <gnuradio/ici/kernel/frame_encoder.h>
#include <gnuradio/ici/ofdm_tx.h>

#include <boost/thread/thread.hpp>

#include <atomic>
#include <deque>
#include <thread>

namespace gr::ici {

class ofdm_tx_impl : public ofdm_tx
{
public:
    ofdm_tx_impl(const kernel::link_config& config, int gap, bool continuous, int pad_to,
                 const std::string& burst_tags, int max_queue_bytes)
        : sync_block("ofdm_tx", io_signature::make(0, 0, 0), one_port()),
          d_gap(kernel::require_range("gap", gap, 0, 1 << 30)), d_continuous(continuous),
          d_pad_to(kernel::require_range("pad_to", pad_to, 1, 1 << 30)),
          d_uses_length_tag(
              kernel::require_choice("burst_tags", burst_tags, { "packet_len", "sob_eob" }) == 0),
          d_max_queue_bytes(
              kernel::require_range("max_queue_bytes", max_queue_bytes, 8192, INT32_MAX)),
          d_encoder(config), d_modulation(kernel::parse_modulation(config.modulation))
    {
        set_min_output_buffer(0, 65536); // fewer wake-ups
        message_port_register_in(d_in_port);
        set_msg_handler(d_in_port, [this](const pmt::pmt_t& pdu) { accept(pdu); });
    }

    void set_modulation(const std::string& modulation) override
    {
        d_modulation = kernel::parse_modulation(modulation);
    }
    uint64_t n_sent() const override { return d_n_sent; }
    uint64_t n_dropped() const override { return d_n_dropped; }
    uint64_t n_queued() const override { return d_n_accepted - d_n_sent; }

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
            leave_cut_burst();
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
        while (done < noutput_items && (d_n_written < d_burst_len || start_burst()))
            done += write_burst(out, done, noutput_items - done);
        if (is_closed() && done == 0)
            return WORK_DONE;
        if (!d_continuous || is_closed())
            return done;
        const int n_idle = std::min(noutput_items - done, await_room_for_zeros(done));
        std::fill_n(out + done, n_idle, 0);
        return done + n_idle;
    }

private:
    struct packet {
        pmt::pmt_t payload;
        pmt::pmt_t time; // or null
    };

    static size_t memory_of(const pmt::pmt_t& payload) { return pmt::length(payload) + 128; }

    // The scheduler does not wake a source when its output is read, so this polls.
    int await_room_for_zeros(int n_written)
    {
        for (;;) {
            const int room = d_pacer.room(*this, n_written);
            if (room > 0 || n_written > 0)
                return room;
            if (!empty_p())
                return 1; // an item gets it called again at once, with the message handled
            std::this_thread::sleep_for(std::chrono::microseconds(500));
            boost::this_thread::interruption_point(); // for stop()
        }
    }

    pmt::pmt_t time_in_metadata(const pmt::pmt_t& metadata)
    {
        for (auto rest = metadata; pmt::is_pair(rest) && pmt::is_pair(pmt::car(rest));
             rest = pmt::cdr(rest))
            if (pmt::eq(pmt::caar(rest), d_time_key))
                return pmt::cdar(rest);
        return nullptr;
    }

    bool is_closed() { return d_was_closed || finished(); }

    //! A stream starts with a whole burst. A frame that was cut goes again; a whole one must not.
    void leave_cut_burst()
    {
        if (d_n_written < static_cast<int64_t>(d_frame.size())) {
            d_n_written = 0;
        } else if (d_n_written < d_burst_len) {
            d_n_written = d_burst_len;
            d_n_sent++;
        }
    }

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
        d_encoder.set_modulation(d_modulation);
        d_frame.resize(d_encoder.frame_len(static_cast<int>(len)));
        d_encoder.encode(payload, static_cast<int>(len), static_cast<uint16_t>(d_n_sent),
                         d_frame.data());
        d_queue_bytes -= memory_of(d_queue.front().payload);
        d_time = d_queue.front().time;
        d_queue.pop_front();

        d_n_written = 0;
        d_burst_len =
            (static_cast<int64_t>(d_frame.size()) + d_gap + d_pad_to - 1) / d_pad_to * d_pad_to;
        return true;
    }

    int write_burst(sample* out, int offset, int room)
    {
        if (d_n_written == 0)
            add_item_tag(0, nitems_written(0) + offset,
                         d_uses_length_tag ? keys::length_tag : keys::sob_tag,
                         d_uses_length_tag ? pmt::from_long(d_burst_len) : pmt::PMT_T);
        if (d_n_written == 0 && d_time)
            add_item_tag(0, nitems_written(0) + offset, d_time_key, d_time);
        const auto n = static_cast<int>(std::min<int64_t>(room, d_burst_len - d_n_written));
        const auto n_frame =
            std::clamp<int64_t>(static_cast<int64_t>(d_frame.size()) - d_n_written, 0, n);
        if (n_frame > 0)
            std::copy_n(&d_frame[d_n_written], n_frame, out + offset);
        std::fill_n(out + offset + n_frame, n - n_frame, 0);
        d_n_written += n;
        if (d_n_written == d_burst_len) {
            if (!d_uses_length_tag)
                add_item_tag(0, nitems_written(0) + offset + n - 1, keys::eob_tag, pmt::PMT_T);
            d_n_sent++;
        }
        return n;
    }

    const pmt::pmt_t d_in_port = pmt::intern("in");
    const pmt::pmt_t d_time_key = pmt::intern("tx_time");
    const int d_gap;
    const bool d_continuous;
    const int d_pad_to;
    const bool d_uses_length_tag;
    const size_t d_max_queue_bytes;
    kernel::frame_encoder d_encoder;
    std::atomic<kernel::modulation> d_modulation;

    // Message handlers run on the thread of work(), so these need no lock.
    std::deque<packet> d_queue;
    size_t d_queue_bytes = 0;
    bool d_is_flooded = false;
    kernel::samples d_frame;
    pmt::pmt_t d_time; // of the burst, or null
    int64_t d_burst_len = 0;
    int64_t d_n_written = 0;
    run_watch d_runs;
    idle_pacer d_pacer;
    bool d_was_closed = false;

    std::atomic<uint64_t> d_n_accepted = 0;
    std::atomic<uint64_t> d_n_sent = 0;
    std::atomic<uint64_t> d_n_dropped = 0;
};

ofdm_tx::sptr ofdm_tx::make(const kernel::link_config& config, int gap, bool continuous, int pad_to,
                            const std::string& burst_tags, int max_queue_bytes)
{
    return gnuradio::make_block_sptr<ofdm_tx_impl>(config, gap, continuous, pad_to, burst_tags,
                                                   max_queue_bytes);
}

} // namespace gr::ici
