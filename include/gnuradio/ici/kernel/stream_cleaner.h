// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/interference.h>
#include <gnuradio/ici/kernel/stream_window.h>

#include <memory>

namespace gr::ici::kernel {

class clean_stream;

//! Takes tones, narrow bands and impulses out of any wide signal. DC stays.
class stream_cleaner
{
public:
    static constexpr int max_hold_len = 16384;

    /*!
     * \param config    what to take out
     * \param hold_len  samples to hold back, up to max_hold_len, so that what it learns cleans
     *                  them too. With 0, a clean stream passes with no delay.
     */
    explicit stream_cleaner(const cleanup_config& config = {}, int hold_len = 0);
    ~stream_cleaner();

    //! Takes `n` samples, and appends those that are ready to `out`. None moves in time.
    void process(const sample* in, int64_t n, sample_window& out);

    //! Appends all that it holds, and goes on.
    void catch_up(sample_window& out);

    //! Appends all that it holds, and forgets what it has learned.
    void flush(sample_window& out);

    //! What it is taking out at present.
    interference found() const;

private:
    void release_up_to(int64_t end, sample_window& out);

    const std::unique_ptr<clean_stream> d_stream;
    const int d_hold_len;
    int64_t d_n_released = 0;
};

} // namespace gr::ici::kernel
