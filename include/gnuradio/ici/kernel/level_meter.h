// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

namespace gr::ici::kernel {

//! The mean power of a clean signal so far, with its pauses left out.
class level_meter
{
public:
    //! \param first_guess  the power that it gives until a signal comes
    explicit level_meter(double first_guess);

    double power() const { return d_power; }

    //! Gives, for each of `n` samples of `in`, the root of the power up to there, in `rms`.
    void process(const sample* in, sample* rms, int n);

private:
    double d_power;
    double d_measured = 0;
    double d_n_counted = 0;
    int d_n_quiet = INT16_MAX;
};

} // namespace gr::ici::kernel
