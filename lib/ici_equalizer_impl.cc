// SPDX-License-Identifier: GPL-3.0-or-later

#include "block_tools.h"
#include "keys.h"
#include <gnuradio/ici/ici_equalizer.h>

namespace gr::ici {

class ici_equalizer_impl : public ici_equalizer
{
public:
    ici_equalizer_impl(kernel::ici_equalizer equalizer, int fft_len, int symbol_len)
        : sync_block("ici_equalizer", one_port(fft_len), one_port(fft_len)), d_fft_len(fft_len),
          d_symbol_len(kernel::require_range("symbol_len", symbol_len, 0, 1 << 22)),
          d_equalizer(std::move(equalizer))
    {
    }

    void set_cfo(double cfo) override
    {
        const lock_guard lock(d_mutex);
        d_equalizer.set_cfo(cfo);
        d_cfo = cfo;
    }

    double cfo() const override
    {
        const lock_guard lock(d_mutex);
        return d_cfo;
    }

    int work(int n, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        get_tags_in_window(d_tags, 0, 0, n, keys::cfo_tag);
        split_at_tags(
            d_tags, nitems_read(0), n,
            [&](int first, int count) {
                const lock_guard lock(d_mutex);
                for (int at = first * d_fft_len; at < (first + count) * d_fft_len;
                     at += d_fft_len) {
                    d_equalizer.equalise(static_cast<const sample*>(in[0]) + at,
                                         static_cast<sample*>(out[0]) + at, d_turns);
                    d_turns = std::remainder(
                        d_turns + std::fmod(d_cfo, d_fft_len) * d_symbol_len / d_fft_len, 1.0);
                }
            },
            [this](const tag_t& tag) {
                if (const auto cfo = number_in(tag.value))
                    set_cfo(*cfo);
                else
                    d_logger->warn("ignored an ici_cfo tag that is not a finite number");
            });
        return n;
    }

private:
    const int d_fft_len, d_symbol_len;
    mutable std::mutex d_mutex;
    kernel::ici_equalizer d_equalizer;
    double d_cfo = 0;
    double d_turns = 0;
    std::vector<tag_t> d_tags;
};

ici_equalizer::sptr ici_equalizer::make(int fft_len, int n_taps, double cfo, int symbol_len,
                                        const kernel::ici_equalizer::guarded_pilot& pilot,
                                        double snr_db, bool shift)
{
    // A pilot shows each symbol's common phase too, so none is predicted.
    auto block = gnuradio::make_block_sptr<ici_equalizer_impl>(
        kernel::ici_equalizer(fft_len, n_taps, snr_db, pilot, shift), fft_len,
        pilot.carrier ? 0 : symbol_len);
    block->set_cfo(cfo);
    return block;
}

} // namespace gr::ici
