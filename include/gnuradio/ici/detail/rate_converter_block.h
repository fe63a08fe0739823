// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/rate_converter.h>

#include <gnuradio/block.h>

namespace gr::ici::detail {

/*!
 * kernel::rate_converter in a flowgraph. A tag moves to the next output, and rx_rate and rx_time
 * stay true there. With `bursts`, each packet_len burst is converted alone, and gets its length.
 */
class rate_converter_block : public gr::block
{
public:
    rate_converter_block(const kernel::conversion& settings, bool bursts);

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

private:
    void convert(const kernel::sample* in, int n);
    void end_stream();
    void move_tag(tag_t tag);

    const double d_step;
    const bool d_bursts;
    kernel::rate_converter d_converter;
    kernel::samples d_made;
    size_t d_n_given = 0; // of d_made
    // A stream is a burst, or else the whole run.
    uint64_t d_stream_start = 0; // among the outputs
    int64_t d_n_taken = 0;
    int64_t d_burst_len = 0;
    double d_input_rate = 0;
};

} // namespace gr::ici::detail
