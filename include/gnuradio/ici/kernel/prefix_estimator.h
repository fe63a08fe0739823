// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/estimators.h>

namespace gr::ici::kernel {

//! CFO, modulo one spacing, from the cyclic prefix of any OFDM signal.
class prefix_estimator
{
public:
    struct blind_estimate {
        double cfo;
        int timing;          //!< where the pattern's first prefix starts, within one period
        double coherence;    //!< SNR / (SNR + 1)
        bool is_significant; //!< noise, DC or a tone would hardly ever look like this
    };

    //! `cp_lens` is a pattern that repeats, as in LTE. `gap_len` zeros follow each symbol.
    prefix_estimator(int fft_len, std::vector<int> cp_lens, int gap_len = 0);

    //! The length of one pattern of symbols, and how many symbols that is.
    int period() const { return d_period; }
    int symbols_per_period() const { return static_cast<int>(d_cp_lens.size()); }

    //! With known timing: `y` starts with the pattern's first prefix.
    std::optional<double> estimate(const sample* y, int n) const;

    //! A tracking loop's error, sin(2 pi (offset - cfo)) SNR / (SNR + 1). Known timing.
    std::optional<double> loop_error(const sample* y, int n, double cfo) const;

    //! The loop's next offset, from one period.
    std::optional<double> loop_step(const sample* y, double cfo, double gain) const;

    //! Timing and CFO jointly, after van de Beek, from a period and fft_len samples or more.
    std::optional<blind_estimate> estimate_blind(const sample* y, int n);

private:
    //! Calls visit(start, cp_len) for each whole symbol, the pattern starting at `origin`.
    template <class Visit>
    void for_each_prefix(int origin, int n, Visit visit) const;
    void fold(const sample* y, int n_products, sample dc);
    bool is_significant(const sample* y, int n, int timing, sample dc,
                        std::complex<double> background) const;

    const int d_fft_len;
    const std::vector<int> d_cp_lens;
    const int d_gap_len;
    int d_period = 0;
    // Sums over the periods, and their running totals along two periods.
    std::vector<float> d_folded_re, d_folded_im, d_folded_energy;
    std::vector<std::complex<double>> d_product_total;
    std::vector<double> d_energy_total;
};

} // namespace gr::ici::kernel
