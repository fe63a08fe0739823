// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/level_meter.h>

#include <gnuradio/sync_block.h>

#include <atomic>

namespace gr::ici::detail {

//! kernel::level_meter in a flowgraph, for the simulated channel.
class level_meter_block : public gr::sync_block
{
public:
    explicit level_meter_block(double first_guess);

    double power() const { return d_power; }
    int work(int n, gr_vector_const_void_star& in, gr_vector_void_star& out) override;

private:
    kernel::level_meter d_meter;
    std::atomic<double> d_power;
};

} // namespace gr::ici::detail
