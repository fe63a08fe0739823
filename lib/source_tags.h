// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/stream_clock.h>

#include <gnuradio/tags.h>

#include <cmath>

namespace gr::ici {

namespace keys {
inline const pmt::pmt_t rx_time = pmt::intern("rx_time");
inline const pmt::pmt_t rx_rate = pmt::intern("rx_rate");
inline const pmt::pmt_t rx_freq = pmt::intern("rx_freq");
} // namespace keys

//! NaN if it is no real number.
inline double real_in(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return static_cast<double>(pmt::to_uint64(value));
    return pmt::is_real(value) || pmt::is_integer(value) ? pmt::to_double(value) : NAN;
}

//! UHD's and SoapySDR's tuple of whole seconds and a fraction, or a plain number of seconds.
inline kernel::time_stamp time_in(const pmt::pmt_t& value)
{
    if (!pmt::is_tuple(value) || pmt::length(value) != 2)
        return { 0, real_in(value) };
    const double whole_s = real_in(pmt::tuple_ref(value, 0));
    if (!(std::abs(whole_s) < 0x1p53))
        return { 0, NAN };
    return { static_cast<int64_t>(whole_s), real_in(pmt::tuple_ref(value, 1)) };
}

inline kernel::source_tags source_tags_in(const std::vector<tag_t>& tags)
{
    kernel::source_tags found;
    for (const tag_t& tag : tags) {
        if (pmt::eq(tag.key, keys::rx_time))
            found.time = time_in(tag.value);
        else if (pmt::eq(tag.key, keys::rx_rate))
            found.rate_hz = real_in(tag.value);
        else if (pmt::eq(tag.key, keys::rx_freq))
            found.frequency_hz = real_in(tag.value);
    }
    return found;
}

inline pmt::pmt_t to_pmt(const kernel::time_stamp& time)
{
    return pmt::make_tuple(pmt::from_uint64(time.whole_s), pmt::from_double(time.fraction_s));
}

} // namespace gr::ici
