// SPDX-License-Identifier: GPL-3.0-or-later

#include "block_tools.h"
#include <gnuradio/ici/detail/level_meter_block.h>

namespace gr::ici::detail {

level_meter_block::level_meter_block(double first_guess)
    : sync_block("level_meter", one_port(), one_port()), d_meter(first_guess), d_power(first_guess)
{
}

int level_meter_block::work(int n, gr_vector_const_void_star& in, gr_vector_void_star& out)
{
    d_meter.process(static_cast<const sample*>(in[0]), static_cast<sample*>(out[0]), n);
    d_power = d_meter.power();
    return n;
}

} // namespace gr::ici::detail
