// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::ici::kernel {

//! A Kalman filter for a value that changes at a nearly steady rate: a phase, or a delay.
struct ramp_tracker {
    double value = 0;
    double rate = 0;
    double value_variance = 0;
    double rate_variance = 0;
    double covariance = 0;

    void advance(double time, double value_noise, double rate_noise)
    {
        value += rate * time;
        value_variance += time * (2 * covariance + time * rate_variance) + value_noise;
        covariance += time * rate_variance;
        rate_variance += rate_noise;
    }

    //! Takes a measurement that lies `error` above the value. Returns the value's change.
    double correct(double error, double error_variance)
    {
        const double share = 1 / (value_variance + error_variance);
        const double change = value_variance * share * error;
        value += change;
        rate += covariance * share * error;
        rate_variance -= covariance * covariance * share;
        covariance *= error_variance * share;
        value_variance *= error_variance * share;
        return change;
    }
};

} // namespace gr::ici::kernel
