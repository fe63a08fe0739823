// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/stream_window.h>

#include <cstring>

namespace gr::ici::kernel {

void copy_bytes(const void* in, size_t n, void* out)
{
    constexpr size_t piece = 256;
    const auto* from = static_cast<const char*>(in);
    auto* to = static_cast<char*>(out);
    for (; n >= piece; n -= piece, from += piece, to += piece)
        std::memcpy(to, from, piece);
    std::copy_n(from, n, to);
}

} // namespace gr::ici::kernel
