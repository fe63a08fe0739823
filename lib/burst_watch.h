// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tags.h>

#include <optional>
#include <vector>

namespace gr::ici {

//! Reads from packet_len and tx_eob tags where a burst ends, and so where the stream may pause.
class burst_watch
{
public:
    static constexpr int64_t never = INT64_MAX;

    //! The items in the burst that this tag starts, if it is a sound packet_len tag.
    static std::optional<int64_t> length_in(const tag_t& tag);
    static bool marks_last_item(const tag_t& tag);

    //! Takes the tags on the item at `position`.
    void take_tags(int64_t position, const std::vector<tag_t>& tags);

    //! The position after the last item of the burst that was tagged last, or `never`.
    int64_t end() const { return d_end; }

private:
    int64_t d_end = never;
    int64_t d_end_by_length = never; // whether or not it is believed
};

} // namespace gr::ici
