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
        std::complex<double> directions; // of the products, for a single trial
        int n_pairs = 0;
        double squared_energy = 0; // for a single trial
    };

    //! Fits the trials `cfo` + shift for `n_shifts` whole shifts from `first_shift`.
    void fit_pilots(const sample* y, int n, double cfo, int first_shift, int n_shifts,
                    int64_t first_row);
    //! What the pilots' turn says is left of the offset after the trial `cfo`.
    std::optional<double> residual(const fit& pilots, double cfo) const;

    const int d_fft_len, d_cp_len;
    const std::vector<int> d_carriers;
    const std::vector<samples> d_symbols;
    samples d_previous;
    std::vector<fit> d_fits;
};

} // namespace gr::ici::kernel
