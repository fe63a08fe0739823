// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The names of tags and ports, and how values are read from them.

#include <pmt/pmt.h>

#include <cmath>
#include <optional>

namespace gr::ici {

namespace keys {
inline const pmt::pmt_t frame_tag = pmt::intern("ici_frame");
inline const pmt::pmt_t cfo_tag = pmt::intern("ici_cfo");
inline const pmt::pmt_t snr_tag = pmt::intern("ici_snr_db");
inline const pmt::pmt_t timing_tag = pmt::intern("ici_timing");
inline const pmt::pmt_t length_tag = pmt::intern("packet_len");
inline const pmt::pmt_t sob_tag = pmt::intern("tx_sob");
inline const pmt::pmt_t eob_tag = pmt::intern("tx_eob");
inline const pmt::pmt_t cfo = pmt::intern("cfo");
inline const pmt::pmt_t variance = pmt::intern("variance");
inline const pmt::pmt_t snr_db = pmt::intern("snr_db");
inline const pmt::pmt_t start = pmt::intern("start");
} // namespace keys

//! A finite number, alone, as a pair's value, or under "cfo" or "ici_cfo" in a dict.
inline std::optional<double> number_in(const pmt::pmt_t& value)
{
    if (pmt::is_real(value) || pmt::is_integer(value)) {
        const double number = pmt::to_double(value);
        return std::isfinite(number) ? std::optional(number) : std::nullopt;
    }
    if (!pmt::is_pair(value))
        return std::nullopt;
    if (!pmt::is_pair(pmt::car(value)))
        return number_in(pmt::cdr(value));
    for (auto rest = value; pmt::is_pair(rest) && pmt::is_pair(pmt::car(rest));
         rest = pmt::cdr(rest))
        if (pmt::eq(pmt::caar(rest), keys::cfo) || pmt::eq(pmt::caar(rest), keys::cfo_tag))
            return number_in(pmt::cdar(rest));
    return std::nullopt;
}

//! Adds a key that the dict does not have, without dict_add's search.
inline void put(pmt::pmt_t& dict, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    dict = pmt::dcons(pmt::cons(key, value), dict);
}

} // namespace gr::ici
