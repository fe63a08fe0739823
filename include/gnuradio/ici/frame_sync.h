// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ici/kernel/common.h>

namespace gr::ici {

//! Tags each preamble with ici_frame, ici_cfo and ici_snr_db.
class frame_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_sync>;

    /*!
     * The port "cfo" gives a dict a frame, with start, cfo, variance and snr_db.
     *
     * \param fft_len    the samples in a symbol, without its prefix: a multiple of 16, from 64
     * \param max_cfo    how far to search on each side, in spacings: 0 to fft_len / 2
     * \param threshold  the least score of the short training, a coherence from 0.05 to 0.95. A
     *                   lower one finds weaker frames, and costs more time
     * \param sync_word  empty for ofdm_tx's preamble. For the frames of gr-digital's ofdm_tx, its
     *                   second sync word: fft_len carriers, with DC in the middle
     * \param cp_len     the prefix of those frames, in samples: 0 to fft_len. Read only with a
     *                   sync_word
     */
    static sptr make(int fft_len = 64, double max_cfo = 16, double threshold = 0.25,
                     const kernel::samples& sync_word = {}, int cp_len = 16);

    //! The preambles found since the block was made.
    virtual uint64_t n_frames() const = 0;
    //! The last frame's offset, in spacings; 0 before the first.
    virtual double cfo() const = 0;
};

} // namespace gr::ici
