// SPDX-License-Identifier: GPL-3.0-or-later

#include "block_tools.h"
#include "keys.h"
#include <gnuradio/ici/detail/rate_converter_block.h>

namespace gr::ici::detail {

rate_converter_block::rate_converter_block(const kernel::conversion& settings, bool bursts)
    : block("rate_converter", one_port(), one_port()), d_step(settings.step), d_bursts(bursts),
      d_converter(settings)
{
    set_tag_propagation_policy(TPP_DONT);
    set_min_output_buffer(0, 65536); // fewer wake-ups
}

bool rate_converter_block::start()
{
    d_converter.flush(d_made);
    d_made.clear();
    d_n_given = d_n_taken = d_burst_len = 0;
    d_stream_start = nitems_written(0);
    return true;
}

void rate_converter_block::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    ninput_items_required[0] = d_made.empty() ? 1 : 0;
}

int rate_converter_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                       gr_vector_const_void_star& input_items,
                                       gr_vector_void_star& output_items)
{
    if (d_made.empty()) {
        const auto* in = static_cast<const sample*>(input_items[0]);
        const auto n =
            static_cast<int>(std::min<double>(ninput_items[0], std::ceil(noutput_items * d_step)));
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, n);
        for (const tag_t& tag : tags) // first, because rx_time comes before its rate
            if (pmt::eq(tag.key, pmt::intern("rx_rate")))
                d_input_rate = number_in(tag.value).value_or(0);
        split_at_tags(
            tags, nitems_read(0), n, [&](int first, int count) { convert(in + first, count); },
            [this](const tag_t& tag) { move_tag(tag); });
        consume_each(n);
    }
    const size_t n = std::min<size_t>(noutput_items, d_made.size() - d_n_given);
    std::copy_n(d_made.data() + d_n_given, n, static_cast<sample*>(output_items[0]));
    d_n_given += n;
    if (d_n_given == d_made.size()) {
        d_made.clear();
        d_n_given = 0;
    }
    return static_cast<int>(n);
}

void rate_converter_block::convert(const sample* in, int n)
{
    d_converter.process(in, n, d_made);
    d_n_taken += n;
    if (d_burst_len > 0 && d_n_taken >= d_burst_len)
        end_stream();
}

void rate_converter_block::end_stream()
{
    d_converter.flush(d_made);
    d_stream_start += d_converter.n_outputs_before(d_n_taken);
    d_n_taken = d_burst_len = 0;
}

void rate_converter_block::move_tag(tag_t tag)
{
    if (d_bursts && pmt::eq(tag.key, keys::length_tag) && pmt::is_integer(tag.value)) {
        end_stream();
        d_burst_len = pmt::to_long(tag.value);
        tag.value = pmt::from_long(d_converter.n_outputs_before(d_burst_len));
    }
    const int64_t position = d_converter.n_outputs_before(d_n_taken);
    if (d_input_rate > 0 && pmt::eq(tag.key, pmt::intern("rx_rate"))) {
        tag.value = pmt::from_double(d_input_rate / d_step);
    } else if (d_input_rate > 0 && pmt::eq(tag.key, pmt::intern("rx_time")) &&
               pmt::is_tuple(tag.value)) {
        const double n_late =
            std::max(0.0, static_cast<double>(position) * d_step - static_cast<double>(d_n_taken));
        const double seconds = pmt::to_double(pmt::tuple_ref(tag.value, 1)) + n_late / d_input_rate;
        tag.value = pmt::make_tuple(pmt::from_uint64(pmt::to_uint64(pmt::tuple_ref(tag.value, 0)) +
                                                     static_cast<uint64_t>(seconds)),
                                    pmt::from_double(seconds - std::floor(seconds)));
    }
    tag.offset = d_stream_start + position;
    add_item_tag(0, tag);
}

} // namespace gr::ici::detail
