// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/sync/acquisition.h"
#include <gnuradio/ici/kernel/preamble_finder.h>

namespace gr::ici::kernel {

preamble_finder::preamble_finder(int fft_len, double max_cfo, double threshold)
    : d_acquisition(std::make_unique<acquisition>(preamble_shape::of(link_training(fft_len)),
                                                  max_cfo, threshold))
{
    reset(0);
}

preamble_finder::preamble_finder(const samples& sync_word, int cp_len, double max_cfo,
                                 double threshold)
    : d_acquisition(std::make_unique<acquisition>(preamble_shape::of_sync_words(sync_word, cp_len),
                                                  max_cfo, threshold))
{
    reset(0);
}

preamble_finder::~preamble_finder() = default;

void preamble_finder::reset(int64_t position) { d_acquisition->start_stream(d_window, position); }

void preamble_finder::push(const sample* in, int n, int64_t keep_from)
{
    d_window.discard_before(std::min(keep_from, settled()));
    d_window.append(in, n);
}

void preamble_finder::end_stream() { d_acquisition->end_stream(d_window); }
std::optional<frame_mark> preamble_finder::next() { return d_acquisition->next(d_window); }
int64_t preamble_finder::settled() const { return d_acquisition->settled(); }

} // namespace gr::ici::kernel
