// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/cleanup/frame_mender.h"
#include "dsp/vector_sums.h"
#include "link/cleanup/impulses.h"
#include <gnuradio/ici/kernel/clock_resampler.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

frame_mender::frame_mender(const frame_grid& grid)
    : d_grid(grid), d_margin(grid.preamble.fft_len), d_gain_steps(grid.preamble.fft_len)
{
}

sample* frame_mender::mend(const sample* frame, int len)
{
    // The frame's own end stands for what follows it, which may not have come yet.
    d_padded.resize(len + 2 * impulse_reach);
    copy_finite(frame - impulse_reach, impulse_reach + len, d_padded.data());
    std::copy_n(&d_padded[len], impulse_reach, &d_padded[len + impulse_reach]);
    d_mended.resize(len + d_margin);
    sample* mended = d_mended.data();
    // Self-cancellation gathers a symbol's power into about one part in `group` of it.
    d_n_impulses =
        blank_impulses(&d_padded[impulse_reach], len, mended, static_cast<float>(d_grid.group));

    // The short training may start late or hold the AGC's own settling, and is not read again.
    const training& preamble = d_grid.preamble;
    const int long_field = preamble.long_start - preamble.fft_len / 2;
    d_gain_steps.undo(mended + long_field - preamble.fft_len, len - long_field + preamble.fft_len);
    d_dc.remove(mended, len, long_field);
    d_iq.learn(mended + preamble.len(), len - preamble.len());
    d_iq.correct(mended, len);

    std::fill_n(mended + len, d_margin, mean(mended, len));
    return mended;
}

sample* frame_mender::undo_clock_error(double ppm)
{
    // About the long symbols, so that the frame's start keeps its meaning there.
    const auto len = static_cast<int>(d_mended.size());
    const auto lead = static_cast<int>(
        std::lround(1e-6 * ppm * (d_grid.preamble.len() - d_grid.preamble.fft_len)));
    clock_resampler resampler(-ppm);
    resampler.push(d_mended.data(), len);
    resampler.end_stream();
    d_padded.resize(resampler.ready());
    resampler.read(d_padded.data(), resampler.ready());
    const int first = std::max(0, -lead);
    const int end = std::min(len, static_cast<int>(d_padded.size()) - lead);
    std::copy(d_padded.begin() + first + lead, d_padded.begin() + end + lead,
              d_mended.begin() + first);
    return d_mended.data();
}

} // namespace gr::ici::kernel
