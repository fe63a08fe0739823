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

    /*!
     * Output 0 is the input, with the tags. Optional outputs 1 and 2 carry a float for each
     * sample: the estimate in spacings and, for the EKFs, its variance. The port "cfo" gives a
     * dict with cfo and start and, where the method has them, timing and coherence.
     *
     * \param config  the method and its settings
     */
    static sptr make(const kernel::estimator_config& config);

    //! The last estimate, in spacings; 0 before the first.
    virtual double cfo() const = 0;
};

} // namespace gr::ici
