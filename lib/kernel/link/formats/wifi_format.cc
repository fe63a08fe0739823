// SPDX-License-Identifier: GPL-3.0-or-later

// After IEEE 802.11, "Orthogonal frequency division multiplexing (OFDM) PHY specification".

#include "link/formats/wifi_format.h"
#include "coding/puncturing.h"
#include <gnuradio/ici/kernel/frame_report.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <endian.h>
#include <functional>

namespace gr::ici::kernel {

namespace {

struct wifi_rate {
    int mbps;
    unsigned code; // SIGNAL's first four bits, the first lowest
    modulation points;
    puncturing sent;

    //! A symbol takes 4 microseconds.
    int bits_per_symbol() const { return 4 * mbps; }
};

constexpr std::array<wifi_rate, 8> wifi_rates = { {
    { 6, 0b1011, modulation::bpsk, rate_1_2 },
    { 9, 0b1111, modulation::bpsk, rate_3_4 },
    { 12, 0b1010, modulation::qpsk, rate_1_2 },
    { 18, 0b1110, modulation::qpsk, rate_3_4 },
    { 24, 0b1001, modulation::qam16, rate_1_2 },
    { 36, 0b1101, modulation::qam16, rate_3_4 },
    { 48, 0b1000, modulation::qam64, rate_2_3 },
    { 54, 0b1100, modulation::qam64, rate_3_4 },
} };

constexpr int wifi_fft_len = 64;
constexpr int wifi_cp_len = 16;
// Radios ramp each symbol in and out. On the OpenOFDM recordings, leaving these samples out
// of the receive window lowers the EVM from -25 to -31 dB.
constexpr int smeared_start_len = 5;
constexpr int smeared_end_len = 2;
constexpr int wifi_data_cells = 48;
constexpr int signal_bits = 18; // before the tail
constexpr int service_bits = 16;
constexpr int fcs_len = 4;
constexpr int longest_psdu = 4095;

// Later amendments send 802.11a's preamble and a SIGNAL at 6 Mb/s. One of the next two symbols is
// then BPSK turned by 90 degrees (n, ac), or the first repeats SIGNAL (ax, be). Either measure is
// SNR / (SNR + 1) for such a frame. For 6 Mb/s data the first is minus that, and the second 0.14
// RMS.
constexpr int n_telling_symbols = 2;
constexpr float least_turned_share = 0.25F;
constexpr float least_repeat_share = 0.65F;

constexpr int scrambler_period = 127;

//! x^7 + x^4 + 1 from all ones, for two periods and a byte.
constexpr auto scrambler_bits = [] {
    std::array<uint8_t, 2 * scrambler_period + 8> bits{};
    unsigned state = 0x7F;
    for (uint8_t& bit : bits) {
        bit = ((state >> 6) ^ (state >> 3)) & 1U;
        state = state << 1 | bit;
    }
    return bits;
}();

//! The first bit is the lowest.
unsigned number_in(const uint8_t* bits, int n)
{
    unsigned value = 0;
    for (int i = 0; i < n; i++)
        value |= static_cast<unsigned>(bits[i]) << i;
    return value;
}

//! Descrambles the PSDU. SERVICE begins with zeros, so its first bits are the scrambler's own.
void read_psdu(const uint8_t* bits, bytes& psdu)
{
    const auto* seed = std::search(scrambler_bits.begin(), scrambler_bits.end(), bits, bits + 7);
    int phase = static_cast<int>(seed - scrambler_bits.begin() + service_bits) % scrambler_period;
    bits += service_bits;
    for (uint8_t& byte : psdu) {
        uint64_t eight = 0, mask = 0;
        std::memcpy(&eight, bits, 8);
        std::memcpy(&mask, &scrambler_bits[phase], 8);
        byte = (le64toh(eight ^ mask) * 0x0102040810204080U) >> 56; // gathers them in the top byte
        bits += 8;
        phase += phase + 8 < scrambler_period ? 8 : 8 - scrambler_period;
    }
}

std::vector<int> places_in_codeword(const wifi_rate& rate)
{
    const int bits_per_cell = constellation::of(rate.points).bits_per_point();
    const int n = wifi_data_cells * bits_per_cell;
    const int bits_per_axis = std::max(1, bits_per_cell / 2);
    std::vector<int> places(n);
    for (int sent = 0; sent < n; sent++) {
        const int spread = n / 16 * (sent % 16) + sent / 16;
        const int on_air =
            spread / bits_per_axis * bits_per_axis + (spread + n - 16 * spread / n) % bits_per_axis;
        places[on_air] = rate.sent.place_of(sent);
    }
    return places;
}

int payload_symbols(const wifi_rate& rate, int length)
{
    return (service_bits + 8 * length + conv_code::tail_len - 1) / rate.bits_per_symbol() + 1;
}

} // namespace

wifi_format::wifi_format(double rate_scale)
    : d_rate_scale(rate_scale), d_grid{ link_training(wifi_fft_len),
                                        carrier_plan(wifi_fft_len, 1),
                                        1,
                                        wifi_cp_len,
                                        wifi_cp_len,
                                        smeared_start_len,
                                        smeared_end_len },
      d_code(service_bits + 8 * longest_psdu), d_bits(service_bits + 8 * longest_psdu),
      d_signal_cells(wifi_data_cells)
{
    std::transform(wifi_rates.begin(), wifi_rates.end(), d_places.begin(), places_in_codeword);
}

void wifi_format::write_pilots(int index, sample* cells) const
{
    const auto polarity = static_cast<float>(1 - 2 * scrambler_bits[index % scrambler_period]);
    cells[0] = cells[1] = cells[2] = polarity;
    cells[3] = -polarity;
}

frame_section wifi_format::header() const
{
    return { &constellation::of(modulation::bpsk), 1, wifi_data_cells, nullptr, 1 };
}

// SIGNAL itself is turned in 802.11n's greenfield frame.
bool wifi_format::is_foreign(int index, const sample* cells, const float* weights)
{
    float turned = 0, total = 0, repeated = 0, signal_total = 0;
    for (int i = 0; i < wifi_data_cells; i++) {
        turned +=
            weights[i] * (cells[i].imag() * cells[i].imag() - cells[i].real() * cells[i].real());
        total += weights[i] * power(cells[i]);
        repeated += weights[i] * (cells[i] * std::conj(d_signal_cells[i])).real();
        signal_total += weights[i] * power(d_signal_cells[i]);
    }
    if (index == 0)
        std::copy_n(cells, wifi_data_cells, d_signal_cells.begin());
    return turned > least_turned_share * total ||
           (index == 1 &&
            repeated > least_repeat_share * std::sqrt(total) * std::sqrt(signal_total));
}

void wifi_format::decode(float* soft, int rate_index, int n_symbols, int n_bits)
{
    const wifi_rate& rate = wifi_rates[rate_index];
    if (rate.points == modulation::bpsk) // the link's is the other way up
        std::transform(soft, soft + n_symbols * wifi_data_cells, soft, std::negate<>());
    const int stretch_len = 2 * rate.bits_per_symbol();
    d_codeword.resize(std::max(d_codeword.size(), static_cast<size_t>(n_symbols) * stretch_len));
    const std::vector<int>& places = d_places[rate_index];
    const auto n_on_air = static_cast<int>(places.size());
    for (int symbol = 0; symbol < n_symbols; symbol++, soft += n_on_air) {
        float* stretch = &d_codeword[static_cast<size_t>(symbol) * stretch_len];
        std::fill_n(stretch, stretch_len, 0.F); // what was punctured says nothing
#pragma GCC unroll 8
        for (int i = 0; i < n_on_air; i++)
            stretch[places[i]] = soft[i];
    }
    d_code.decode(d_codeword.data(), n_bits, d_bits.data());
}

std::optional<frame_section> wifi_format::read_header(float* soft, frame_report& report)
{
    decode(soft, 0, 1, signal_bits);
    const unsigned fields = number_in(d_bits.data(), signal_bits);
    const auto* rate =
        std::find_if(wifi_rates.begin(), wifi_rates.end(),
                     [=](const wifi_rate& each) { return each.code == (fields & 15U); });
    const auto length = static_cast<int>(fields >> 5 & 0xFFFU);
    const bool is_reserved_set = (fields & 16U) != 0;
    if (rate == wifi_rates.end() || is_reserved_set || length == 0 || __builtin_parity(fields) != 0)
        return std::nullopt;
    d_rate_index = static_cast<int>(rate - wifi_rates.begin());
    report.wifi = { rate->mbps * d_rate_scale, length };
    return frame_section{ &constellation::of(rate->points), payload_symbols(*rate, length),
                          wifi_data_cells, nullptr, d_rate_index == 0 ? n_telling_symbols : 0 };
}

void wifi_format::read_payload(float* soft, frame_report& report)
{
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a payload follows its header
    const int length = report.wifi->length;
    decode(soft, d_rate_index, payload_symbols(wifi_rates[d_rate_index], length),
           service_bits + 8 * length);
    report.payload.resize(length);
    read_psdu(d_bits.data(), report.payload);
    report.crc_ok = false;
    if (length > fcs_len) {
        uint32_t fcs = 0;
        std::memcpy(&fcs, &report.payload[length - fcs_len], fcs_len);
        report.crc_ok = le32toh(fcs) == crc32(report.payload.data(), length - fcs_len);
    }
}

} // namespace gr::ici::kernel
