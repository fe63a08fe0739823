// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/training_fit.h>

#include <array>

namespace gr::ici::kernel {

//! An estimate and its variance after each training sample.
struct ekf_trace {
    std::vector<float> cfo, variance;
};

//! An extended Kalman filter on known training. Phase, gain, echoes and noise are unknown.
class ekf_estimator
{
public:
    static constexpr int min_samples = 8;

    /*!
     * `max_drift`, in spacings per sample, is the size of Doppler ramp to expect. Zero
     * leaves two states, phase and CFO.
     */
    ekf_estimator(int fft_len, double max_cfo, int max_delay, double max_drift = 0);

    //! Starts afresh, from the FFT peak. Gives the offset at the last sample.
    std::optional<double> acquire(const sample* y, const sample* x, int n,
                                  ekf_trace* trace = nullptr);

    //! Goes on, `gap` samples after the last training. Acquires when it has no lock.
    std::optional<double> track(const sample* y, const sample* x, int n, int64_t gap,
                                ekf_trace* trace = nullptr);

    /*!
     * Saves time where there is mostly no training: acquiring then gives nothing, before it
     * filters, if the training fits so poorly.
     * \param least_evidence the log of a likelihood ratio, over the whole training
     */
    void give_up_under(double least_evidence) { d_least_evidence = least_evidence; }

    void reset() { d_model.reset(); }
    //! How well the last samples agreed with the prediction, up to 1.
    double agreement() const { return d_agreement; }
    double drift() const { return d_state[2] * d_fft_len; }

private:
    void start(double turns_per_sample, int n);
    double wander() const;
    void advance(double time);
    //! Returns how well the samples agreed with the prediction, up to 1.
    double filter(const sample* y, int n, ekf_trace* trace);

    const int d_fft_len;
    const double d_max_cfo;
    const int d_max_delay;
    const double d_max_drift;
    std::optional<echo_model> d_model;
    samples d_expected;
    double d_least_evidence = 0;
    double d_agreement = 0, d_locked_agreement = 0;
    std::array<double, 3> d_state{}; // turns, and their first two derivatives per sample
    std::array<std::array<double, 3>, 3> d_covariance{};
};

//! Amasa's one-state filter with its gain corrected. It must be given the carrier phase and
//! the gain, as y = x exp(j 2 pi cfo n / fft_len) + noise, and the SNR.
std::optional<double> estimate_ekf_one_state(const sample* y, const sample* x, int n, int fft_len,
                                             double snr_db, ekf_trace* trace = nullptr);

} // namespace gr::ici::kernel
