// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/stream_estimator.h>

namespace gr::ici {

//! Estimates the offset, and gives it as ici_cfo tags and as messages.
class cfo_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<cfo_estimator>;

    static sptr make(const kernel::estimator_config& config);

    virtual double cfo() const = 0;
};

} // namespace gr::ici
