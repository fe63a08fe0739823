// SPDX-License-Identifier: GPL-3.0-or-later

#include "report_writer.h"
#include "keys.h"
#include "source_tags.h"

namespace gr::ici {

namespace keys {
const pmt::pmt_t crc_ok = pmt::intern("crc_ok");
const pmt::pmt_t seq = pmt::intern("seq");
const pmt::pmt_t length = pmt::intern("length");
const pmt::pmt_t modulation = pmt::intern("modulation");
const pmt::pmt_t repaired_bits = pmt::intern("repaired_bits");
const pmt::pmt_t level_dbfs = pmt::intern("level_dbfs");
const pmt::pmt_t evm_db = pmt::intern("evm_db");
const pmt::pmt_t iq_swapped = pmt::intern("iq_swapped");
const pmt::pmt_t channel = pmt::intern("channel");
const pmt::pmt_t damaged_payload = pmt::intern("damaged_payload");
const pmt::pmt_t doppler = pmt::intern("doppler");
const pmt::pmt_t mbps = pmt::intern("mbps");
} // namespace keys

// The entries that seldom change. A dict is an immutable list, so frames can share them.
const pmt::pmt_t& report_writer::slow_entries(const kernel::frame_report& frame)
{
    const auto header = frame.header.value_or(kernel::frame_header{ {}, {}, 0 });
    const auto wifi = frame.wifi.value_or(kernel::wifi_signal{ 0, 0 });
    const auto modulation = static_cast<int>(header.payload_modulation);
    const int length = frame.wifi ? wifi.length : header.payload_len;
    const std::array<double, 6> values = {
        frame.crc_ok ? 1.0 : 0.0, frame.iq_swapped ? 1.0 : 0.0, 1.0 * length,
        1.0 * modulation,         1.0 * frame.repaired_bits,    wifi.mbps
    };
    if (d_slow_entries && values == d_slow_values)
        return d_slow_entries;
    d_slow_values = values;
    d_slow_entries = pmt::make_dict();
    put(d_slow_entries, keys::crc_ok, pmt::from_bool(frame.crc_ok));
    put(d_slow_entries, keys::iq_swapped, pmt::from_bool(frame.iq_swapped));
    if (length > 0)
        put(d_slow_entries, keys::length, pmt::from_long(length));
    if (frame.wifi)
        put(d_slow_entries, keys::mbps, pmt::from_double(wifi.mbps));
    if (frame.header) {
        put(d_slow_entries, keys::modulation, pmt::intern(kernel::modulation_names()[modulation]));
        put(d_slow_entries, keys::repaired_bits, pmt::from_long(frame.repaired_bits));
    }
    return d_slow_entries;
}

pmt::pmt_t report_writer::dict_of(const kernel::frame_report& frame,
                                  const std::optional<kernel::time_stamp>& time)
{
    auto dict = slow_entries(frame);
    put(dict, keys::start, pmt::from_long(frame.start));
    put(dict, keys::cfo, pmt::from_double(frame.cfo));
    put(dict, keys::snr_db, pmt::from_double(frame.snr_db));
    if (time)
        put(dict, keys::rx_time, to_pmt(*time));
    if (frame.level_dbfs)
        put(dict, keys::level_dbfs, pmt::from_double(*frame.level_dbfs));
    if (frame.evm_db)
        put(dict, keys::evm_db, pmt::from_double(*frame.evm_db));
    if (frame.doppler)
        put(dict, keys::doppler, pmt::from_double(*frame.doppler));
    if (!frame.channel.empty())
        put(dict, keys::channel, pmt::init_c32vector(frame.channel.size(), frame.channel));
    put(dict, keys::seq, frame.header ? pmt::from_long(frame.header->seq) : pmt::PMT_NIL);
    if (!frame.crc_ok && !frame.payload.empty())
        put(dict, keys::damaged_payload, pmt::init_u8vector(frame.payload.size(), frame.payload));
    return dict;
}

} // namespace gr::ici
