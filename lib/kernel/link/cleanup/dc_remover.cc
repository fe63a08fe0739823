// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/dc_remover.h>
#include <gnuradio/ici/kernel/vector_math.h>

namespace gr::ici::kernel {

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
        // No carrier holds this share of a block's power, so the offset has moved.
        const bool has_stepped = power(level - d_dc) > 0.1 * variance;
        d_weight = (has_stepped ? 0 : d_weight * d_retention) + 1 / variance;
        d_dc += (level - d_dc) * static_cast<float>(1 / (variance * d_weight));
    }
    subtract(d_dc);
}

void dc_remover::preview(const sample* in, sample* out, int n) const
{
    dc_remover(*this).process(in, out, n);
}

} // namespace gr::ici::kernel
