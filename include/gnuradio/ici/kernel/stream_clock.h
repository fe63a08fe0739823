// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>

namespace gr::ici::kernel {

//! A time as radios give it: one double would lose the samples of a Unix time.
struct time_stamp {
    int64_t whole_s;
    double fraction_s;
};

//! What a source said on one sample. NaN stands for a value that could not be read.
struct source_tags {
    std::optional<time_stamp> time;
    std::optional<double> rate_hz;
    std::optional<double> frequency_hz;
};

//! Tells from a source's rx_time, rx_rate and rx_freq where its stream breaks, and each sample's
//! time.
class stream_clock
{
public:
    // NOLINTNEXTLINE(performance-enum-size): released with this type
    enum class verdict {
        unbroken,
        //! Rate and frequency again, with no time: how SoapySDR marks an overflow, but no proof.
        suspect,
        broken
    };

    //! \param start  the position of the stream's first sample, whose tags are no break
    explicit stream_clock(int64_t start = 0) : d_start(start) {}

    //! Takes all the tags on the sample at `position`. Positions must grow.
    verdict take(int64_t position, const source_tags& tags);

    //! Nothing unless the source has given a time since the last break, and the rate is known.
    std::optional<time_stamp> time_at(int64_t position) const;

private:
    bool take_time(int64_t position, const time_stamp& time);

    int64_t d_start;
    source_tags d_last;
    int64_t d_time_position = 0;
    // Between the last two times. It serves where no rx_rate is given, or a decimator came after.
    std::optional<double> d_measured_rate_hz;
    double d_measured_len = 0;
    bool d_trusts_measured_rate = false;
};

} // namespace gr::ici::kernel
