// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/estimators.h>

namespace gr::ici::kernel {

//! CFO from how the pilots turn between one symbol and the next.
class classen_estimator
{
public:
    struct estimate {
        double cfo;
        double coherence;      //!< of the pilots: near 1 in lock, near 0 out of it
        double agreement = 0;  //!< the same with each pilot counted alike, so that no tone rules
        int n_pairs = 0;       //!< of pilots in neighbouring symbols
        double n_counting = 0; //!< the same, but weak pairs count less
    };

    //! `pilot_symbols` has a row for each symbol, and repeats.
    classen_estimator(int fft_len, int cp_len, std::vector<int> pilot_carriers,
                      std::vector<samples> pilot_symbols);

    int symbol_len() const { return d_fft_len + d_cp_len; }

    // `y` holds two whole symbols or more, of which the first has the row `first_row`.

    //! Searches +-max_cfo in steps of 1/8, then refines the best trial.
    std::optional<estimate> acquire(const sample* y, int n, double max_cfo, int64_t first_row = 0);

    //! Refines an offset that is known to within fft_len / (2 symbol_len).
    std::optional<estimate> track(const sample* y, int n, double cfo, int64_t first_row = 0);

private:
    struct fit {
        std::complex<double> product;  // of each pilot's gain from one symbol to the next
        std::complex<double> likeness; // the same from one pilot to the next
        double energy = 0;
        std::complex<double> directions; // of the products; this and the rest are fit_pilots()'s
        int n_pairs = 0;
        double squared_energy = 0;
    };

    //! A symbol's carriers, times d_turns.
    const sample* carriers_of(const sample* y, int symbol) const;
    //! Fits one trial, without the likeness.
    fit fit_pilots(const sample* y, int n, double cfo, int64_t first_row);
    //! Fits the trials `cfo` + shift, for the whole shifts from -reach to reach - 1, into d_fits.
    void scan_shifts(const sample* y, int n, double cfo, int reach, int64_t first_row);
    //! What the pilots' turn says is left of the offset after the trial `cfo`.
    std::optional<double> residual(const fit& pilots, double cfo) const;

    const int d_fft_len, d_cp_len;
    std::vector<int> d_carriers; // as FFT bins
    const std::vector<samples> d_symbols;
    samples d_turns, d_previous;
    std::vector<float> d_ring, d_gains, d_sums; // the scan's, with parts apart
    std::vector<fit> d_fits;
};

} // namespace gr::ici::kernel
