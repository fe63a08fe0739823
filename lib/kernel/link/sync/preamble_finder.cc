// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include "link/cleanup/clean_stream.h"
#include "link/sync/acquisition.h"
#include <gnuradio/ici/kernel/preamble_finder.h>

#include <deque>

namespace gr::ici::kernel {

namespace {

// Other people's frames may hold steady pilots, or be a narrow band themselves.
constexpr cleanup_config tones_only{ true, -12, 0, false };

} // namespace

struct preamble_finder::search {
    search(preamble_shape parts, double max_cfo, double threshold, const cleanup_config& cleanup)
        : finder(std::move(parts), max_cfo, threshold, false), stream(cleanup, finder.lead_len())
    {
    }

    void find()
    {
        while (const auto found = finder.next(stream.filtered())) {
            marks.push_back(found->mark);
            searched_to = std::max(searched_to, found->mark.start + finder.lead_len() / 2);
        }
        searched_to = std::max(searched_to, finder.settled());
    }

    acquisition finder;
    clean_stream stream;
    std::deque<frame_mark> marks;
    int64_t searched_to = 0; // no frame that is still to be found starts before this
};

preamble_finder::preamble_finder(int fft_len, double max_cfo, double threshold)
    : d_search(std::make_unique<search>(preamble_shape::of(link_training(fft_len)), max_cfo,
                                        threshold, link_cleanup))
{
    reset(0);
}

preamble_finder::preamble_finder(const samples& sync_word, int cp_len, double max_cfo,
                                 double threshold)
    : d_search(std::make_unique<search>(preamble_shape::of_sync_words(sync_word, cp_len), max_cfo,
                                        threshold, tones_only))
{
    reset(0);
}

preamble_finder::~preamble_finder() = default;

void preamble_finder::reset(int64_t position)
{
    d_search->stream.restart(position);
    d_search->finder.start_stream(position);
    d_search->marks.clear();
    d_search->searched_to = d_search->finder.settled();
}

void preamble_finder::push(const sample* in, int n, int64_t keep_from)
{
    const denormals_as_zero guard;
    clean_stream& stream = d_search->stream;
    stream.discard(std::min({ keep_from, settled(), d_search->finder.settled() }),
                   d_search->searched_to);
    for (int done = 0; done < n;) {
        done += stream.push(in + done, n - done);
        const bool has_searched = stream.has_looked();
        if (has_searched)
            d_search->find();
        if (const auto changed_from = stream.learn(d_search->searched_to);
            changed_from && has_searched)
            d_search->finder.go_back_to(*changed_from);
        if (stream.has_looked())
            d_search->find();
    }
}

void preamble_finder::end_stream()
{
    d_search->finder.end_stream(window().end());
    d_search->stream.end_stream(d_search->finder.tail_len());
    d_search->find();
}

std::optional<frame_mark> preamble_finder::next()
{
    if (d_search->marks.empty())
        return std::nullopt;
    const frame_mark mark = d_search->marks.front();
    d_search->marks.pop_front();
    return mark;
}

int64_t preamble_finder::n_strangers() const { return d_search->finder.n_strangers(); }

int64_t preamble_finder::settled() const
{
    return d_search->marks.empty() ? d_search->searched_to : d_search->marks.front().start;
}

const sample_window& preamble_finder::window() const { return d_search->stream.prompt(); }

} // namespace gr::ici::kernel
