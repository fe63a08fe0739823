// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/fft.h>

#include <optional>

namespace gr::ici::kernel {

//! How a weighted symbol lies in the stream. Shaper and receiver must agree on it.
struct pulse_format {
    /*!
     * \param fft_len     the carriers in a vector: even, 16 to 32768
     * \param weights     a gain for each sample of the extended symbol: fft_len or more. Carriers
     *                    stay orthogonal if the shaper's times the receiver's, folded onto
     *                    fft_len samples, sum to 1 everywhere, and symbols do not interfere
     * \param overlap     the samples that neighbouring symbols share: 0 to len() - fft_len
     * \param prefix_len  the samples of the extension that come before the symbol: 0 to
     *                    len() - fft_len, and by default half of that
     * \param shift       carrier vectors have DC in the middle, as gr-digital's do
     */
    pulse_format(int fft_len, std::vector<float> weights, int overlap = 0,
                 std::optional<int> prefix_len = {}, bool shift = false);

    //! The samples in a symbol with its extension.
    int len() const { return static_cast<int>(weights.size()); }
    //! From one symbol to the next, in samples: its airtime.
    int hop() const { return len() - overlap; }

    // As the constructor describes them, which also checks them.
    int fft_len;
    std::vector<float> weights;
    int overlap;
    int prefix_len;
    bool shift;
};

//! A unitary IFFT, cyclic extension and weights.
class pulse_shaper
{
public:
    explicit pulse_shaper(const pulse_format& format);

    const pulse_format& format() const { return d_format; }
    //! \param weights  as many as before
    void set_weights(const std::vector<float>& weights);

    //! Writes hop() samples.
    void shape(const sample* carriers, sample* out);
    //! Writes the last symbol's `overlap` samples.
    void flush(sample* out);

private:
    pulse_format d_format;
    std::vector<float> d_gains;
    fft d_ifft;
    samples d_symbol, d_tail;
};

//! Weights, folding onto fft_len samples, and a unitary FFT.
class pulse_receiver
{
public:
    explicit pulse_receiver(const pulse_format& format);

    const pulse_format& format() const { return d_format; }
    //! \param weights  as many as before
    void set_weights(const std::vector<float>& weights);

    //! Reads len() samples.
    void receive(const sample* in, sample* carriers);

private:
    pulse_format d_format;
    std::vector<float> d_gains;
    fft d_fft;
};

} // namespace gr::ici::kernel
