// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/rotator.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

__extension__ unsigned __int128 to_fine(double turns)
{
    const double centred = std::remainder(turns, 1.0);
    const auto size = static_cast<unsigned __int128>(std::ldexp(std::abs(centred), 128));
    return centred < 0 ? -size : size;
}

} // namespace

rotator::rotator(int fft_len, double cfo, double drift, double phase_noise, int64_t seed)
    : d_fft_len(require_fft_len(fft_len)), d_random(seed)
{
    require(seed >= 0, "seed", seed, "0 or more");
    set_cfo(cfo);
    set_drift(drift);
    set_phase_noise(phase_noise);
}

void rotator::set_cfo(double cfo)
{
    require_finite("cfo", cfo);
    end_block();
    d_cfo = cfo;
    d_step = to_fine(cfo / d_fft_len);
}

void rotator::set_drift(double drift)
{
    require_finite("drift", drift);
    end_block();
    d_drift = drift;
    d_step_change = to_fine(drift / d_fft_len / 2);
}

void rotator::set_phase_noise(double phase_noise)
{
    require_between("phase_noise", phase_noise, 0, 100);
    end_block();
    d_phase_noise = phase_noise;
}

double rotator::cfo() const { return d_cfo + d_drift * d_used; }

void rotator::end_block()
{
    // phase(n) = phase + step n + step_change n^2
    const fine_phase n = d_used;
    d_phase += (d_step + d_step_change * n) * n + (static_cast<fine_phase>(d_wander[d_used]) << 96);
    d_step += 2 * d_step_change * n;
    d_cfo = cfo();
    d_used = 0;
}

void rotator::fill_block()
{
    for (int i = 0; d_phase_noise > 0 && i < block_len; i++)
        d_wander[i + 1] = d_wander[i] + to_fixed(d_normal(d_random) * d_phase_noise / two_pi);
    if (d_phase_noise == 0)
        d_wander.fill(0);

    const auto coarse = [](fine_phase phase) {
        return static_cast<fixed_phase>(((phase >> 95) + 1) >> 1);
    };
    vectorised([out = d_block.data(), wander = d_wander.data(), start = coarse(d_phase),
                step = coarse(d_step), change = coarse(d_step_change)] {
        for (int i = 0; i < block_len; i++)
            out[i] = phasor(start + (step + change * i) * i + wander[i]);
    });
}

void rotator::process(const sample* in, sample* out, int64_t n)
{
    const denormals_as_zero guard;
    for (int64_t done = 0; done < n;) {
        if (d_used == 0)
            fill_block();
        const auto count = static_cast<int>(std::min<int64_t>(n - done, block_len - d_used));
        if (count == block_len) {
            multiply(in + done, d_block.data(), out + done, block_len);
        } else {
            // Through the same vector loop: a scalar tail would round otherwise.
            std::array<sample, block_len> whole;
            std::copy_n(in + done, count, &whole[d_used]);
            multiply(whole.data(), d_block.data(), whole.data(), block_len);
            std::copy_n(&whole[d_used], count, out + done);
        }
        done += count;
        d_used += count;
        if (d_used == block_len)
            end_block();
    }
}

} // namespace gr::ici::kernel
