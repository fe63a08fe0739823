// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <algorithm>

namespace gr::ici::kernel {

//! Copies in pieces. Past 2 kB glibc uses `rep movsb`, which on AMD is several times slower
//! when source and destination are aligned differently.
void copy_bytes(const void* in, size_t n, void* out);

template <class Item>
void copy_items(const Item* in, int64_t n, Item* out)
{
    copy_bytes(in, n * sizeof(Item), out);
}

//! The recent part of a stream, contiguous and addressed by absolute position.
template <class Item>
class stream_window
{
public:
    int64_t begin() const { return d_begin; }
    int64_t end() const { return d_end; }
    const Item* at(int64_t position) const { return d_items.data() + (position - d_origin); }

    Item* at(int64_t position) { return d_items.data() + (position - d_origin); }

    //! Empties the window; the next item gets `position`.
    void reset(int64_t position) { d_origin = d_begin = d_end = position; }

    //! Makes room for `n` more items and returns where to write them.
    Item* extend(int64_t n)
    {
        if (d_end + n - d_origin > static_cast<int64_t>(d_items.size())) {
            if (d_begin > d_origin)
                std::copy(at(d_begin), at(d_end), d_items.begin());
            d_origin = d_begin;
            // Half stays free, so an item is moved once on average.
            d_items.resize(std::max<size_t>(d_items.size(), 2 * (d_end + n - d_begin)));
        }
        d_end += n;
        return d_items.data() + (d_end - n - d_origin);
    }

    void append(const Item* in, int64_t n) { copy_items(in, n, extend(n)); }
    void pad(int64_t n, Item value = {}) { std::fill_n(extend(n), n, value); }
    void discard_before(int64_t position) { d_begin = std::clamp(position, d_begin, d_end); }

private:
    std::vector<Item> d_items;
    int64_t d_origin = 0;
    int64_t d_begin = 0;
    int64_t d_end = 0;
};

using sample_window = stream_window<sample>;

} // namespace gr::ici::kernel
