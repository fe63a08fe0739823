// SPDX-License-Identifier: GPL-3.0-or-later

#include "burst_writer.h"
#include "idle_pacer.h"
#include "keys.h"
#include "run_watch.h"
#include <gnuradio/ici/ofdm_byte_tx.h>

namespace gr::ici {

class ofdm_byte_tx_impl : public ofdm_byte_tx
{
public:
    ofdm_byte_tx_impl(const kernel::link_config& config, int packet_len,
                      const std::string& length_tag, int gap, bool continuous, int pad_to,
                      const std::string& burst_tags)
        : block("ofdm_byte_tx", one_port<uint8_t>(), one_port()),
          d_packet_len(kernel::require_range("packet_len", packet_len, 1, kernel::max_payload_len)),
          d_length_key(length_tag.empty() ? keys::length_tag : pmt::intern(length_tag)),
          d_continuous(continuous), d_bursts(config, gap, pad_to, burst_tags, d_length_key)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, 65536); // fewer wake-ups
        d_packet.reserve(kernel::max_payload_len);
    }

    void set_modulation(const std::string& modulation) override
    {
        d_bursts.set_modulation(modulation);
    }
    uint64_t n_sent() const override { return d_bursts.n_sent(); }

    bool check_topology(int /*ninputs*/, int /*noutputs*/) override
    {
        d_runs.look_at_buffers(*this);
        return true;
    }

    bool start() override
    {
        if (d_runs.cause_of_start(*this) != run_watch::cause::unlock_without_loss) {
            d_bursts.leave_cut_burst();
            d_n_tagged_left = 0;
            d_is_whole = !d_packet.empty(); // the rest of it is gone
        }
        d_pacer.restart();
        return ofdm_byte_tx::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        const bool has_work =
            d_continuous || d_bursts.is_busy() || d_is_whole || input_ends_after(*this, 0);
        ninput_items_required[0] = has_work ? 0 : 1;
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        auto* out = static_cast<sample*>(output_items[0]);
        // A frame has more samples than bytes, so no more of them can be used.
        const int n_in = std::min(ninput_items[0], noutput_items + kernel::max_payload_len);
        const bool is_last = input_ends_after(*this, n_in);
        get_tags_in_window(d_tags, 0, 0, n_in);
        std::stable_sort(d_tags.begin(), d_tags.end(), tag_t::offset_compare);
        d_next_tag = 0;

        int n_taken = 0;
        int done = 0;
        while (done < noutput_items) {
            if (!d_bursts.is_busy()) {
                n_taken = gather(static_cast<const uint8_t*>(input_items[0]), n_taken, n_in);
                if (!d_is_whole && (!is_last || d_packet.empty()))
                    break;
                start_burst();
            }
            done += d_bursts.write(*this, out, done, noutput_items - done);
        }
        consume(0, n_taken);
        if (is_last && done == 0)
            return WORK_DONE;
        if (!d_continuous || is_last || done == noutput_items)
            return done;
        const int n_idle = std::min(noutput_items - done,
                                    d_pacer.await_room(*this, done, [this] { return has_news(); }));
        std::fill_n(out + done, n_idle, 0);
        return done + n_idle;
    }

private:
    bool has_news() const
    {
        const auto reader = detail()->input(0);
        const gr::thread::scoped_lock guard(*reader->mutex());
        return reader->done() || reader->items_available() > 0;
    }

    int place_of_next_tag(int n_in)
    {
        return d_next_tag < d_tags.size()
                   ? static_cast<int>(d_tags[d_next_tag].offset - nitems_read(0))
                   : n_in;
    }

    //! Adds bytes from `first` on to the packet, until it is whole. Gives the first one left.
    int gather(const uint8_t* in, int first, int n_in)
    {
        while (!d_is_whole && first < n_in) {
            if (place_of_next_tag(n_in) == first && !take_tags()) {
                d_is_whole = true;
                break;
            }
            const auto n_held = static_cast<int64_t>(d_packet.size());
            const int64_t room = d_n_tagged_left > 0
                                     ? std::min(d_n_tagged_left, kernel::max_payload_len - n_held)
                                     : d_packet_len - n_held;
            const auto n =
                static_cast<int>(std::min<int64_t>(room, place_of_next_tag(n_in) - first));
            d_packet.insert(d_packet.end(), in + first, in + first + n);
            d_n_tagged_left = std::max<int64_t>(0, d_n_tagged_left - n);
            d_is_whole = n == room;
            first += n;
        }
        return first;
    }

    //! Takes the tags on the next byte, unless it starts a packet while another is open.
    bool take_tags()
    {
        const auto first = d_tags.begin() + static_cast<long>(d_next_tag);
        const auto end = std::upper_bound(first, d_tags.end(), *first, tag_t::offset_compare);
        for (auto tag = first; tag != end; ++tag) {
            if (!pmt::eq(tag->key, d_length_key) || !pmt::is_integer(tag->value) ||
                pmt::to_long(tag->value) < 1)
                continue;
            if (!d_packet.empty())
                return false;
            d_n_tagged_left = pmt::to_long(tag->value);
        }
        std::copy_if(first, end, std::back_inserter(d_packet_tags),
                     [this](const tag_t& tag) { return !marks_a_burst(tag.key); });
        d_next_tag = end - d_tags.begin();
        return true;
    }

    bool marks_a_burst(const pmt::pmt_t& key) const
    {
        return pmt::eq(key, d_length_key) || pmt::eq(key, keys::length_tag) ||
               pmt::eq(key, keys::sob_tag) || pmt::eq(key, keys::eob_tag);
    }

    void start_burst()
    {
        d_bursts.start(d_packet.data(), static_cast<int>(d_packet.size()), d_packet_tags);
        d_packet.clear();
        d_packet_tags.clear();
        d_is_whole = false;
    }

    const int d_packet_len;
    const pmt::pmt_t d_length_key;
    const bool d_continuous;
    burst_writer d_bursts;
    run_watch d_runs;
    idle_pacer d_pacer;

    std::vector<tag_t> d_tags; // of this call's input
    size_t d_next_tag = 0;
    std::vector<uint8_t> d_packet;
    std::vector<tag_t> d_packet_tags;
    bool d_is_whole = false;
    int64_t d_n_tagged_left = 0; // the bytes that the last length tag still covers
};

ofdm_byte_tx::sptr ofdm_byte_tx::make(const kernel::link_config& config, int packet_len,
                                      const std::string& length_tag, int gap, bool continuous,
                                      int pad_to, const std::string& burst_tags)
{
    return gnuradio::make_block_sptr<ofdm_byte_tx_impl>(config, packet_len, length_tag, gap,
                                                        continuous, pad_to, burst_tags);
}

} // namespace gr::ici
