// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::ici::kernel {

//! What the clean-up may take out of a stream.
struct cleanup_config {
    //! Whether to subtract steady tones.
    bool tones = true;
    //! A tone weaker than this, in dB against the whole input, stays: it may be a pilot.
    double weakest_tone_db = -15;
    //! The widest band of noise to filter out, as a share of the sample rate, up to 0.25. 0 is off.
    double widest_band = 0.1;
    //! Whether to blank impulses.
    bool impulses = true;
};

//! A tone or a narrow band that is being taken out.
struct spur {
    double frequency;  //!< its centre, in cycles per sample: -0.5 to 0.5
    double width;      //!< likewise; 0 for a tone
    double level_dbfs; //!< its power, where a tone of amplitude 1 has 0
};

//! What the clean-up is taking out at present.
struct interference {
    std::vector<spur> spurs;
    bool has_impulses = false;
};

} // namespace gr::ici::kernel
