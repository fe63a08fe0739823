// SPDX-License-Identifier: GPL-3.0-or-later

#include "burst_writer.h"

#include "keys.h"

#include <gnuradio/block_detail.h>

namespace gr::ici {

burst_writer::burst_writer(const kernel::link_config& config, int gap, int pad_to,
                           const std::string& burst_tags, const pmt::pmt_t& length_key)
    : d_gap(kernel::require_range("gap", gap, 0, 1 << 30)),
      d_pad_to(kernel::require_range("pad_to", pad_to, 1, 1 << 30)),
      d_uses_length_tag(
          kernel::require_choice("burst_tags", burst_tags, { "packet_len", "sob_eob" }) == 0),
      d_length_key(length_key), d_encoder(config),
      d_modulation(kernel::parse_modulation(config.modulation))
{
}

void burst_writer::start(const uint8_t* payload, int len, const std::vector<tag_t>& tags)
{
    d_encoder.set_modulation(d_modulation);
    d_frame.resize(d_encoder.frame_len(len));
    d_encoder.encode(payload, len, static_cast<uint16_t>(d_n_sent), d_frame.data());
    d_tags = tags;
    d_n_written = 0;
    d_burst_len =
        (static_cast<int64_t>(d_frame.size()) + d_gap + d_pad_to - 1) / d_pad_to * d_pad_to;
}

int burst_writer::write(gr::block& block, sample* out, int offset, int room)
{
    const auto add_tag = [&](int at, const tag_t& like) {
        tag_t tag = like;
        tag.offset = block.nitems_written(0) + at;
        block.detail()->add_item_tag(0, tag);
    };
    if (d_n_written == 0) {
        add_tag(offset, d_uses_length_tag ? make_tag(d_length_key, pmt::from_long(d_burst_len))
                                          : make_tag(keys::sob_tag, pmt::PMT_T));
        for (const tag_t& tag : d_tags)
            add_tag(offset, tag);
    }
    const auto n = static_cast<int>(std::min<int64_t>(room, d_burst_len - d_n_written));
    const auto n_frame =
        std::clamp<int64_t>(static_cast<int64_t>(d_frame.size()) - d_n_written, 0, n);
    if (n_frame > 0)
        std::copy_n(&d_frame[d_n_written], n_frame, out + offset);
    std::fill_n(out + offset + n_frame, n - n_frame, 0);
    d_n_written += n;
    if (!is_busy()) {
        if (!d_uses_length_tag)
            add_tag(offset + n - 1, make_tag(keys::eob_tag, pmt::PMT_T));
        d_n_sent++;
    }
    return n;
}

void burst_writer::leave_cut_burst()
{
    if (d_n_written < static_cast<int64_t>(d_frame.size())) {
        d_n_written = 0;
    } else if (is_busy()) {
        d_n_written = d_burst_len;
        d_n_sent++;
    }
}

} // namespace gr::ici
