// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/hfmsdd.h>

namespace gr::ici {

//! Multiple-symbol differential detection over frequency hypotheses.
class hfmsdd : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<hfmsdd>;

    static sptr make(int n_carriers, int order, int window = 3, int hypotheses = 7,
                     std::optional<double> step = {}, double smoothing = 0.1,
                     bool adaptive = false);

    virtual double offset() const = 0;
};

} // namespace gr::ici
