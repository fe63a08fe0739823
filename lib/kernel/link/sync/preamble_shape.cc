// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/sync/preamble_shape.h"

#include <algorithm>

namespace gr::ici::kernel {

preamble_shape preamble_shape::of(const training& preamble)
{
    const int n = preamble.fft_len;
    preamble_shape parts{};
    parts.repetition_end = preamble.long_start - n / 2;
    parts.repetition = { preamble.short_period(), 1,
                         parts.repetition_end / preamble.short_period() - 1 };
    parts.tail_blocks = parts.repetition.window_blocks / 2;
    parts.known_symbol = preamble.long_spectrum;
    parts.symbol_start = preamble.long_start;
    parts.match_start = parts.fine_start = preamble.long_window();
    parts.n_match_copies = 2;
    parts.fine_lag = n;
    parts.len = preamble.len();
    return parts;
}

preamble_shape preamble_shape::of_sync_words(const samples& sync_word, int cp_len)
{
    const auto n = static_cast<int>(sync_word.size());
    require(n % 16 == 0 && n >= 32 && n <= 32768, "fft_len", n,
            "a multiple of 16 from 32 to 32768");
    require_range("cp_len", cp_len, 0, n);
    preamble_shape parts{};
    parts.repetition = { n / 4, 2, 2 + 4 * cp_len / n };
    parts.repetition_end = n + cp_len;
    parts.has_either_sign = true; // the first word is on the odd carriers, or on the even ones
    parts.n_carriers = static_cast<int>(std::count_if(
        sync_word.begin(), sync_word.end(), [](sample value) { return value != sample(); }));
    require(parts.n_carriers > 1, "sync_word", "nearly all zeros", "on two carriers or more");
    parts.known_symbol = sync_word;
    parts.symbol_start = n + 2 * cp_len;
    parts.match_start = parts.symbol_start - cp_len / 2;
    parts.n_match_copies = 1;
    parts.fine_start = cp_len / 2;
    parts.fine_lag = n / 2;
    parts.len = 2 * (n + cp_len);
    return parts;
}

} // namespace gr::ici::kernel
