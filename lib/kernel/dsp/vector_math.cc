// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/phase.h"
#include "dsp/simd.h"
#include <gnuradio/ici/kernel/vector_math.h>

#include <volk/volk.h>

#include <array>
#include <cstdlib>
#include <numeric>

namespace gr::ici::kernel {

namespace {

using floats = float __attribute__((vector_size(32)));

inline void load(const sample* four, floats& parts)
{
    std::memcpy(&parts, static_cast<const void*>(four), sizeof parts);
}

inline float total(const floats& parts)
{
    const auto four = __builtin_shufflevector(parts, parts, 0, 1, 2, 3) +
                      __builtin_shufflevector(parts, parts, 4, 5, 6, 7);
    return four[0] + four[2] + (four[1] + four[3]);
}

} // namespace

const bool use_vector_path = [] {
#ifdef __x86_64__
    __builtin_cpu_init();
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return false;
#endif
    return std::getenv("VOLK_GENERIC") == nullptr;
}();

#ifdef __x86_64__
const bool use_wide_path =
    use_vector_path && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
#else
const bool use_wide_path = false;
#endif

bool vector_path_active() { return use_vector_path; }

void phasors(sample* out, int n, double start_turns, double step_turns)
{
    vectorised([=, start = to_fixed(start_turns), step = to_fixed(step_turns)] {
        for (int i = 0; i < n; i++)
            out[i] = phasor(start + step * i);
    });
}

void rotate(const sample* in, sample* out, int n, double start_turns, double step_turns, sample dc)
{
    vectorised([=, start = to_fixed(start_turns), step = to_fixed(step_turns)] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            out[i] = (in[i] - dc) * phasor(start + step * i);
    });
}

void multiply(const sample* a, const sample* b, sample* out, int n)
{
    vectorised([=] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++)
            out[i] = a[i] * b[i];
    });
}

void scale(const sample* in, float gain, sample* out, int n)
{
    volk_32f_s32f_multiply_32f(reinterpret_cast<float*>(out), reinterpret_cast<const float*>(in),
                               gain, 2 * n);
}

// Our own, as is energy(): VOLK's wait on a single sum, and take three times as long on a symbol.
sample correlate(const sample* a, const sample* b, int n)
{
    return vectorised([=] {
        floats straight[2]{}, crossed[2]{};
        int i = 0;
        for (; i + 8 <= n; i += 8) {
            for (int half = 0; half < 2; half++) {
                floats x, y;
                load(a + i + 4 * half, x);
                load(b + i + 4 * half, y);
                straight[half] += x * y;
                crossed[half] += x * __builtin_shufflevector(y, y, 1, 0, 3, 2, 5, 4, 7, 6);
            }
        }
        sample sum(total(straight[0] + straight[1]),
                   total((crossed[0] + crossed[1]) * floats{ 1, -1, 1, -1, 1, -1, 1, -1 }));
        for (int rest = 0; rest < 7 && i + rest < n; rest++)
            sum += std::conj(a[i + rest]) * b[i + rest];
        return sum;
    });
}

sample mean(const sample* in, int n)
{
    return vectorised([=] {
        std::array<float, 16> sums{};
        const auto* parts = reinterpret_cast<const float*>(in);
        for (int first = 0; first + 8 <= n; first += 8)
            for (int i = 0; i < 16; i++)
                sums[i] += parts[2 * first + i];
        sample total = std::accumulate(in + n / 8 * 8, in + n, sample());
        for (int i = 0; i < 16; i += 2)
            total += sample(sums[i], sums[i + 1]);
        return total / static_cast<float>(n);
    });
}

float energy(const sample* in, int n)
{
    return vectorised([=] {
        floats sums[4]{};
        int i = 0;
        for (; i + 16 <= n; i += 16) {
            for (int quarter = 0; quarter < 4; quarter++) {
                floats x;
                load(in + i + 4 * quarter, x);
                sums[quarter] += x * x;
            }
        }
        float sum = total(sums[0] + sums[1] + sums[2] + sums[3]);
        for (; i < n; i++)
            sum += power(in[i]);
        return sum;
    });
}

void solve_hermitian(std::vector<std::complex<double>>& a, std::vector<std::complex<double>>& b)
{
    // A positive definite matrix needs no pivoting.
    const size_t n = b.size();
    for (size_t pivot = 0; pivot < n; pivot++) {
        for (size_t row = pivot + 1; row < n; row++) {
            const auto factor = a[row * n + pivot] / a[pivot * n + pivot].real();
            for (size_t column = pivot; column < n; column++)
                a[row * n + column] -= factor * a[pivot * n + column];
            b[row] -= factor * b[pivot];
        }
    }
    for (size_t row = n; row-- > 0;) {
        for (size_t column = row + 1; column < n; column++)
            b[row] -= a[row * n + column] * b[column];
        b[row] /= a[row * n + row].real();
    }
}

} // namespace gr::ici::kernel
