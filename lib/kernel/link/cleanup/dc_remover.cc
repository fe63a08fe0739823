// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/dc_remover.h>
#include <gnuradio/ici/kernel/vector_math.h>

namespace gr::ici::kernel {

namespace {

// A block's mean over its variance. Of a few carriers, one that CFO has put on DC may reach the
// first for a while, but not the second.
constexpr double suspect_step = 0.1, sure_step = 0.6;
constexpr int blocks_to_confirm = 4;
// Until so many blocks are averaged, a modest mean is more likely a carrier's than the radio's.
constexpr double settling_blocks = 8;

} // namespace

dc_remover::dc_remover(int memory_len)
    : d_retention(1 - 1.0 * block_len / require_range("memory_len", memory_len, block_len, 1 << 30))
{
}

void dc_remover::process(const sample* in, sample* out, int n)
{
    const denormals_as_zero guard;
    const auto subtract = [=](sample level) {
        vectorised([=] {
            for (int i = 0; i < n; i++)
                out[i] = in[i] - level;
        });
    };
    const sample level = mean(in, n);
    subtract(level);
    const double variance = energy(out, n) / static_cast<float>(n) + 1e-10 * power(level) + 1e-30;
    if (std::isfinite(variance) && (n == block_len || d_weight == 0)) {
        const double change = power(level - d_dc) / variance;
        // What quiet gaps have shown, only another gap or a sure step may overrule.
        const bool is_suspect =
            change > suspect_step && d_weight * variance * (1 - d_retention) < 4;
        const bool is_steady = 4 * power(level - d_last_level) < power(level - d_dc);
        d_n_suspects = is_suspect ? 1 + (is_steady ? d_n_suspects : 0) : 0;
        d_last_level = level;
        const bool has_stepped = change > sure_step || d_n_suspects >= blocks_to_confirm;
        d_is_settled |= d_weight * variance > settling_blocks || d_n_suspects >= blocks_to_confirm;
        d_weight = (has_stepped ? 0 : d_weight * d_retention) + 1 / variance;
        d_dc += (level - d_dc) * static_cast<float>(1 / (variance * d_weight));
        d_is_settled |= power(d_dc) * d_weight > sure_step;
    }
    subtract(d_is_settled ? d_dc : 0);
}

void dc_remover::preview(const sample* in, sample* out, int n) const
{
    dc_remover(*this).process(in, out, n);
}

} // namespace gr::ici::kernel
