// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include "suppress/mackenthun.h"
#include <gnuradio/ici/kernel/hfmsdd.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>
#include <array>

namespace gr::ici::kernel {

namespace {

constexpr int tile_len = 32; // rows are padded to this, so that no loop has a scalar tail

template <class Value>
using tile = std::array<Value, tile_len>;

double checked_step(std::optional<double> step, int order, int hypotheses)
{
    const double value = step.value_or(0.1 / order);
    require(value > 0 && std::isfinite(value), "step", value, "above 0");
    std::ostringstream wanted;
    wanted << "below " << 1.0 / order / (hypotheses - 1) << ", the largest step at which "
           << hypotheses << " hypotheses of order " << order << " do not alias";
    require(value * (hypotheses - 1) * order < 1 - 1e-9, "step", value, wanted.str());
    return value;
}

} // namespace

int bits_of_order(int order)
{
    require(order == 2 || order == 4 || order == 8 || order == 16, "order", order, "2, 4, 8 or 16");
    return __builtin_ctz(order);
}

differential_encoder::differential_encoder(int n_carriers, int order)
    : d_points(1 << bits_of_order(order)),
      d_phases(require_range("n_carriers", n_carriers, 1, 32768))
{
    phasors(d_points.data(), order, 0, 1.0 / order);
}

void differential_encoder::restart(sample* carriers)
{
    // Quadratic phases: equal ones would make the symbol a single spike.
    const size_t n = d_phases.size();
    for (size_t i = 0; i < n; i++) {
        d_phases[i] = i * i * d_points.size() / (2 * n) % d_points.size();
        carriers[i] = d_points[d_phases[i]];
    }
}

void differential_encoder::encode(const uint8_t* steps, sample* carriers)
{
    for (size_t i = 0; i < d_phases.size(); i++) {
        d_phases[i] = (d_phases[i] + steps[i]) & (d_points.size() - 1);
        carriers[i] = d_points[d_phases[i]];
    }
}

hfmsdd::hfmsdd(int n_carriers, int order, int window, int hypotheses, std::optional<double> step,
               double smoothing, bool adaptive)
    : d_n_carriers(require_range("n_carriers", n_carriers, 1, 32768)),
      d_row_len((n_carriers + tile_len - 1) / tile_len * tile_len), d_bits(bits_of_order(order)),
      d_window(require_range("window", window, 2, mackenthun::max_rows)),
      d_n_hypotheses(require_range("hypotheses", hypotheses, 1, 63)),
      d_step(checked_step(step, order, hypotheses)), d_selector(hypotheses, smoothing, adaptive),
      d_symbols(window * d_row_len), d_angles(d_symbols.size()), d_sizes(d_angles.size()),
      d_last_turned(hypotheses * d_row_len), d_metrics(hypotheses)
{
    for (int i = 0; i < hypotheses; i++)
        d_turns_per_row.push_back(to_fixed(offset_of(i)));
}

double hfmsdd::offset_of(int hypothesis) const
{
    return (hypothesis - (d_n_hypotheses - 1) / 2.0) * d_step;
}

void hfmsdd::reset()
{
    d_n_rows = d_n_polar_rows = 0;
    d_selector.reset();
}

int hfmsdd::push(const sample* carriers, uint8_t* steps)
{
    std::copy_n(carriers, d_n_carriers, &d_symbols[d_n_rows * d_row_len]);
    return ++d_n_rows == d_window ? decide(steps) : 0;
}

void hfmsdd::convert_to_polar()
{
    const int first = d_n_polar_rows * d_row_len;
    widely_vectorised([n = d_n_rows * d_row_len - first, carriers = &d_symbols[first],
                       angles = &d_angles[first], sizes = &d_sizes[first]] {
        ICI_INDEPENDENT
        for (int i = 0; i < n; i++) {
            const float size = magnitude(carriers[i]);
            sizes[i] = ((size < 1e15F) & (size > 1e-15F)) ? size : 0; // NaN and Inf count as empty
            angles[i] = 2U * static_cast<fixed_phase>(
                                 static_cast<int32_t>(angle_turns(carriers[i]) * 0x1p31F));
        }
    });
}

int hfmsdd::flush(uint8_t* steps)
{
    const int n_decided = d_n_rows > 1 ? decide(steps) : 0;
    d_n_rows = d_n_polar_rows = 0;
    return n_decided;
}

int hfmsdd::decide(uint8_t* steps)
{
    convert_to_polar();
    // Relative to a perfect fit, so that a change of level does not upset the smoothing.
    d_full_metric = vectorised([sizes = d_sizes.data(), row_len = d_row_len, n_rows = d_n_rows] {
        float total = 0;
        for (int first = 0; first < row_len; first += tile_len) {
            tile<float> sums;
            sums.fill(0);
            for (int row = 0; row < n_rows; row++)
                for (int i = 0; i < tile_len; i++)
                    sums[i] += sizes[row * row_len + first + i];
            for (const float sum : sums)
                total += sum * sum;
        }
        return total;
    });
    const mackenthun::window rows{ d_angles.data(), d_sizes.data(), d_row_len, d_n_rows, d_bits };
    const int lowest = d_selector.first(), highest = d_selector.last();
    mackenthun::search(rows, &d_turns_per_row[lowest], highest + 1 - lowest, &d_metrics[lowest],
                       &d_last_turned[lowest * d_row_len]);
    for (int i = lowest; i <= highest; i++)
        d_metrics[i] *= 1 / std::max(d_full_metric, 1e-35F);
    if (d_full_metric > 0)
        d_selector.update(d_metrics);

    widely_vectorised([steps, rows, turn_per_row = d_turns_per_row[d_selector.winner()],
                       n = d_n_carriers, n_rows = d_n_rows, bits = d_bits,
                       last_turned = &d_last_turned[d_selector.winner() * d_row_len]] {
        const auto phase = [=](int row, int i) {
            const fixed_phase angle = mackenthun::turned_angle(rows, turn_per_row, row, i);
            const fixed_phase sector = (angle + (0x80000000U >> bits)) >> (32 - bits);
            return sector - (mackenthun::sort_key(angle, bits, row) <= last_turned[i] ? 1 : 0);
        };
        for (int first = 0; first < n; first += tile_len) {
            for (int row = 1; row < n_rows; row++) {
                tile<uint8_t> decided;
                for (int i = 0; i < tile_len; i++)
                    decided[i] =
                        (phase(row, first + i) - phase(row - 1, first + i)) & ((1U << bits) - 1);
                std::copy_n(decided.begin(), std::min(tile_len, n - first),
                            steps + (row - 1) * n + first);
            }
        }
    });

    // Windows overlap by one symbol.
    const int n_decided = d_n_rows - 1;
    std::copy_n(&d_angles[n_decided * d_row_len], d_row_len, d_angles.begin());
    std::copy_n(&d_sizes[n_decided * d_row_len], d_row_len, d_sizes.begin());
    d_n_rows = d_n_polar_rows = 1;
    return n_decided;
}

} // namespace gr::ici::kernel
