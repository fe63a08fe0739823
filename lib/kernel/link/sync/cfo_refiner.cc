// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/link_cfo.h>
#include <gnuradio/ici/kernel/preamble.h>
#include <gnuradio/ici/kernel/prefix_estimator.h>
#include <gnuradio/ici/kernel/self_cancel.h>
#include <gnuradio/ici/kernel/vector_math.h>

namespace gr::ici::kernel {

namespace {

classen_estimator classen_on_header(const frame_layout& layout)
{
    const carrier_plan& plan = layout.plan;
    const int group = layout.config.self_cancel;
    const self_cancel groups(plan.n_pilot_cells * group, group);
    std::vector<samples> rows(2, samples(groups.n_carriers()));
    samples cells(plan.n_pilot_cells);
    for (int index = 0; index < 2; index++) {
        carrier_plan::write_pilots(index, plan.n_pilot_cells, cells.data());
        groups.map(cells.data(), rows[index].data());
    }
    return { layout.config.fft_len,
             layout.prefix_len,
             { plan.carriers.end() - groups.n_carriers(), plan.carriers.end() },
             rows };
}

} // namespace

link_cfo::link_cfo(const frame_layout& layout)
    : d_layout(layout), d_preamble(preamble::waveform(layout.config.fft_len)),
      d_classen(classen_on_header(layout)),
      d_ekf(layout.config.fft_len, 0.5, std::min(layout.config.cp_len, 32)),
      d_frame(d_preamble.size() + 2 * layout.symbol_len)
{
}

void link_cfo::refine(const sample* frame, frame_mark& mark)
{
    // The finder's own estimate is Moose's, on the long symbols.
    if (d_layout.estimator == link_estimator::moose || d_layout.estimator == link_estimator::none)
        return;
    const int n = samples_needed();
    rotate(frame, d_frame.data(), n, 0, -mark.cfo / d_layout.config.fft_len, mean(frame, n));
    const double change = residual().value_or(0);
    mark.cfo += change;
    mark.cfo_variance += change * change;
}

std::optional<double> link_cfo::residual()
{
    const int n = d_layout.config.fft_len;
    const int period = n / 4; // the first one is left to echoes and gain control
    const sample* header = &d_frame[preamble::len(n)];
    switch (d_layout.estimator) {
    case link_estimator::cyclic_prefix:
        return prefix_estimator(n, { d_layout.prefix_len })
            .estimate(header, 2 * d_layout.symbol_len);
    case link_estimator::repeated:
        return estimate_repeated(&d_frame[period], 9 * period, n, period);
    case link_estimator::classen:
        if (const auto found = d_classen.track(header, 2 * d_layout.symbol_len, 0))
            return found->cfo;
        return std::nullopt;
    default:
        return d_ekf.acquire(&d_frame[period], &d_preamble[period], preamble::len(n) - period);
    }
}

} // namespace gr::ici::kernel
