// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"
#include "keys.h"
#include <gnuradio/ici/frame_sync.h>
#include <gnuradio/ici/kernel/preamble_finder.h>

#include <atomic>

namespace gr::ici {

class frame_sync_impl : public frame_sync, public buffered_block
{
public:
    frame_sync_impl(std::unique_ptr<kernel::preamble_finder> finder, bool has_sync_word)
        : block("frame_sync", one_port(), one_port()), buffered_block(1, 1, { "cfo" }),
          d_finder(std::move(finder)), d_may_warn(has_sync_word)
    {
    }

    uint64_t n_frames() const override { return d_n_frames; }
    double cfo() const override { return d_cfo; }

private:
    static constexpr int many_strangers = 20;

    void take(const void* in, int n) override
    {
        const auto* samples = static_cast<const sample*>(in);
        kernel::copy_items(samples, n, queue<sample>(n));
        d_finder->push(samples, n, INT64_MAX);
        tag_frames();
        hold_from(d_finder->settled());
        if (d_n_frames == 0 && d_finder->n_strangers() >= many_strangers &&
            std::exchange(d_may_warn, false))
            d_logger->warn("frames are passing, but none has this sync word: give the same "
                           "carriers and sync words as to the OFDM Receiver");
    }

    void take_tags(const std::vector<tag_t>& tags) override { queue_tags(input_position(), tags); }

    void finish() override
    {
        d_finder->end_stream();
        tag_frames();
        d_finder->reset(input_position());
    }

    void tag_frames()
    {
        while (const auto mark = d_finder->next()) {
            const auto start = std::max<int64_t>(0, mark->start);
            const auto cfo = pmt::from_double(mark->cfo);
            const auto snr_db = pmt::from_double(mark->snr_db);
            queue_tag(start, keys::frame_tag, pmt::from_long(static_cast<long>(d_n_frames++)));
            queue_tag(start, keys::cfo_tag, cfo);
            queue_tag(start, keys::snr_tag, snr_db);
            d_cfo = mark->cfo;

            auto message = pmt::make_dict();
            put(message, keys::start, pmt::from_long(start));
            put(message, keys::snr_db, snr_db);
            put(message, keys::variance, pmt::from_double(mark->cfo_variance));
            put(message, keys::cfo, cfo);
            queue_message(message);
        }
    }

    const std::unique_ptr<kernel::preamble_finder> d_finder;
    bool d_may_warn;
    std::atomic<uint64_t> d_n_frames = 0;
    std::atomic<double> d_cfo = 0;
};

frame_sync::sptr frame_sync::make(int fft_len, double max_cfo, double threshold,
                                  const kernel::samples& sync_word, int cp_len)
{
    if (sync_word.empty())
        return gnuradio::make_block_sptr<frame_sync_impl>(
            std::make_unique<kernel::preamble_finder>(fft_len, max_cfo, threshold), false);
    kernel::require(static_cast<int>(sync_word.size()) == fft_len, "the length of sync_word",
                    sync_word.size(), "fft_len");
    kernel::samples fft_order(sync_word);
    std::rotate(fft_order.begin(), fft_order.begin() + fft_len / 2, fft_order.end());
    return gnuradio::make_block_sptr<frame_sync_impl>(
        std::make_unique<kernel::preamble_finder>(fft_order, cp_len, max_cfo, threshold), true);
}

} // namespace gr::ici
