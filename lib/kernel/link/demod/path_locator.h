// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/formats/frame_format.h"
#include <gnuradio/ici/kernel/fft.h>

namespace gr::ici::kernel {

/*!
 * Finds where the paths of a moving channel lie. One comb of pilots tells their delays only modulo
 * a quarter of a symbol. The long training, and the comb's move between symbols, tell the rest.
 */
class path_locator
{
public:
    //! Delays are in samples after the frame's mark.
    struct paths {
        int first_delay, last_delay;
        int centre_delay;    //!< of the quarter of a symbol that holds them
        double offset_turns; //!< by which they all turn from one symbol to the next
        double snr_db;       //!< roughly, with the ICI
    };

    explicit path_locator(const training& preamble);

    // A response holds carriers -edge..edge, with zeros where it is not known.

    void start();
    void add_training(const sample* response);
    void add_neighbours(const sample* response, const sample* next_response);
    paths locate() const;

private:
    //! The delays -reach..reach. It lives until the next call.
    const sample* to_delays(const sample* response);

    const int d_fft_len, d_edge, d_reach;
    fft d_ifft;
    std::vector<float> d_taper;
    samples d_delays, d_earlier;
    // Sums for the delays -reach..reach.
    std::vector<float> d_training_powers, d_powers;
    samples d_products;
    int d_n_trainings = 0, d_n_pairs = 0;
};

} // namespace gr::ici::kernel
