// SPDX-License-Identifier: GPL-3.0-or-later

#include "buffered_block.h"
#include <gnuradio/ici/cleanup.h>
#include <gnuradio/ici/kernel/stream_cleaner.h>

namespace gr::ici {

class cleanup_impl : public cleanup, public buffered_block
{
public:
    cleanup_impl(const kernel::cleanup_config& config, int hold_len)
        : block("cleanup", one_port(), one_port()), buffered_block(1, 1),
          d_cleaner(config, hold_len)
    {
    }

    kernel::interference found() const override
    {
        const lock_guard lock(d_mutex);
        return d_found;
    }

private:
    void take(const void* in, int n) override
    {
        d_cleaner.process(static_cast<const sample*>(in), n, d_cleaned);
        queue_cleaned();
        const lock_guard lock(d_mutex);
        d_found = d_cleaner.found();
    }

    void take_tags(const std::vector<tag_t>& tags) override { queue_tags(input_position(), tags); }

    void end_burst() override
    {
        d_cleaner.catch_up(d_cleaned);
        queue_cleaned();
    }

    void finish() override
    {
        d_cleaner.flush(d_cleaned);
        queue_cleaned();
    }

    void queue_cleaned()
    {
        const int64_t n = d_cleaned.end();
        kernel::copy_items(d_cleaned.at(0), n, queue<sample>(n));
        d_cleaned.reset(0);
    }

    kernel::stream_cleaner d_cleaner;
    kernel::sample_window d_cleaned;
    mutable std::mutex d_mutex;
    kernel::interference d_found;
};

cleanup::sptr cleanup::make(const kernel::cleanup_config& config, int hold_len)
{
    return gnuradio::make_block_sptr<cleanup_impl>(config, hold_len);
}

} // namespace gr::ici
