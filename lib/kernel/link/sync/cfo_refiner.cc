// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/sync/cfo_refiner.h"
#include <gnuradio/ici/kernel/prefix_estimator.h>
#include <gnuradio/ici/kernel/self_cancel.h>
#include <gnuradio/ici/kernel/vector_math.h>

namespace gr::ici::kernel {

namespace {

// Acquisition leaves less than this, in spacings.
constexpr double ekf_max_cfo = 0.5;
// Samples. The EKF's search costs an FFT for each delay, so a long prefix is not searched whole.
constexpr int ekf_max_delay = 32;

classen_estimator classen_on_header(const frame_format& format)
{
    const frame_grid& grid = format.grid();
    const carrier_plan& plan = grid.plan;
    const int group = grid.group;
    const self_cancel groups(plan.n_pilot_cells * group, group);
    std::vector<samples> rows(2, samples(groups.n_carriers()));
    samples cells(plan.n_pilot_cells);
    for (int index = 0; index < 2; index++) {
        format.write_pilots(index, cells.data());
        groups.map(cells.data(), rows[index].data());
    }
    return { grid.preamble.fft_len,
             grid.prefix_len,
             { plan.carriers.end() - groups.n_carriers(), plan.carriers.end() },
             rows };
}

} // namespace

cfo_refiner::cfo_refiner(const frame_format& format, link_estimator method)
    : d_grid(format.grid()), d_method(method), d_classen(classen_on_header(format)),
      d_ekf(d_grid.preamble.fft_len, ekf_max_cfo, std::min(d_grid.cp_len, ekf_max_delay)),
      d_frame(d_grid.symbol_start(2))
{
}

void cfo_refiner::refine(const sample* frame, frame_mark& mark)
{
    // Acquisition's own estimate is Moose's, on the long symbols.
    if (d_method == link_estimator::moose || d_method == link_estimator::none)
        return;
    const int n = samples_needed();
    rotate(frame, d_frame.data(), n, 0, -mark.cfo / d_grid.preamble.fft_len, mean(frame, n));
    const double change = residual().value_or(0);
    mark.cfo += change;
    mark.cfo_variance += change * change;
}

std::optional<double> cfo_refiner::residual()
{
    const int n = d_grid.preamble.fft_len;
    const int period =
        d_grid.preamble.short_period(); // the first one is left to echoes and gain control
    const sample* header = &d_frame[d_grid.preamble.len()];
    switch (d_method) {
    case link_estimator::cyclic_prefix:
        return prefix_estimator(n, { d_grid.prefix_len }).estimate(header, 2 * d_grid.symbol_len());
    case link_estimator::repeated:
        return estimate_repeated(&d_frame[period], 9 * period, n, period);
    case link_estimator::classen:
        if (const auto found = d_classen.track(header, 2 * d_grid.symbol_len(), 0))
            return found->cfo;
        return std::nullopt;
    default:
        return d_ekf.acquire(&d_frame[period], &d_grid.preamble.waveform[period],
                             d_grid.preamble.len() - period);
    }
}

} // namespace gr::ici::kernel
