// SPDX-License-Identifier: GPL-3.0-or-later

#include "burst_watch.h"

#include "keys.h"

namespace gr::ici {

std::optional<int64_t> burst_watch::length_in(const tag_t& tag)
{
    constexpr int64_t longest = int64_t{ 1 } << 48; // leaves sums of positions far from overflow
    if (!pmt::eq(tag.key, keys::length_tag) || !pmt::is_integer(tag.value))
        return std::nullopt;
    const int64_t len = pmt::to_long(tag.value);
    return len > 0 && len <= longest ? std::optional(len) : std::nullopt;
}

bool burst_watch::marks_last_item(const tag_t& tag)
{
    return pmt::eq(tag.key, keys::eob_tag) && !pmt::is_false(tag.value);
}

void burst_watch::take_tags(int64_t position, const std::vector<tag_t>& tags)
{
    for (const tag_t& tag : tags) {
        if (const auto len = length_in(tag)) {
            // Untagged items after the last burst show that the stream does not pause there:
            // it is continuous, or a block upstream changed the rate and not the lengths.
            const bool is_believed = position <= d_end_by_length;
            d_end_by_length = position + *len;
            d_end = is_believed ? d_end_by_length : never;
        }
    }
    for (const tag_t& tag : tags)
        if (marks_last_item(tag))
            d_end = position + 1;
}

} // namespace gr::ici
