// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/hypothesis_selector.h>

#include <optional>

namespace gr::ici::kernel {

//! log2 of a PSK order, which must be 2, 4, 8 or 16.
int bits_of_order(int order);

//! Turns phase steps, 0..order-1, into carriers: X(k) = X(k-1) exp(j 2 pi step / order).
class differential_encoder
{
public:
    differential_encoder(int n_carriers, int order);

    //! Writes the reference symbol, from which the next steps count.
    void restart(sample* carriers);
    void encode(const uint8_t* steps, sample* carriers);

private:
    samples d_points;
    bytes d_phases;
};

/*!
 * Fast multiple-symbol differential detection over frequency hypotheses, after Milosevic
 * and others. Offsets are in cycles per OFDM symbol, guard included.
 */
class hfmsdd
{
public:
    hfmsdd(int n_carriers, int order, int window, int hypotheses, std::optional<double> step,
           double smoothing, bool adaptive = false);

    int n_carriers() const { return d_n_carriers; }
    int window() const { return d_window; }

    //! Takes a symbol. Returns how many rows of steps it wrote: 0, or window - 1.
    int push(const sample* carriers, uint8_t* steps);

    //! Decides a last, partial window. The next symbol is a reference.
    int flush(uint8_t* steps);

    //! Forgets the open window and the offset.
    void reset();

    double offset() const { return offset_of(d_selector.winner()); }

    //! The last window's maximum under the winner, summed over the carriers.
    double metric() const { return d_metrics[d_selector.winner()] * d_full_metric; }

private:
    double offset_of(int hypothesis) const;
    void convert_to_polar();
    int decide(uint8_t* steps);

    const int d_n_carriers, d_row_len, d_bits, d_window, d_n_hypotheses;
    const double d_step;
    hypothesis_selector d_selector;
    int d_n_rows = 0;
    int d_n_polar_rows = 0;
    samples d_symbols;                  // a row a symbol
    std::vector<uint32_t> d_angles;     // likewise; 2^32 to a turn
    std::vector<float> d_sizes;         // likewise
    std::vector<int32_t> d_last_turned; // a row a hypothesis: the key that ends the best run
    std::vector<float> d_metrics;
    std::vector<uint32_t> d_turns_per_row; // of each hypothesis       // as shares of d_full_metric
    float d_full_metric = 0;
};

} // namespace gr::ici::kernel
