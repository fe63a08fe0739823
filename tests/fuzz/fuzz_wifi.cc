// SPDX-License-Identifier: GPL-3.0-or-later

// Wi-Fi frames whose SIGNAL and data are any bits, cut off anywhere. Each must be noticed.

#include <gnuradio/ici/kernel/preamble.h>
#include <gnuradio/ici/kernel/pulse.h>
#include <gnuradio/ici/kernel/wifi_receiver.h>

#include <cstdlib>

namespace kernel = gr::ici::kernel;

namespace {

//! A BPSK symbol of 48 bits, with the pilots of SIGNAL.
void append_symbol(kernel::samples& stream, const uint8_t* bits)
{
    static kernel::pulse_shaper shaper({ 64, std::vector<float>(80, 1.11F), 0, 16 });
    static const kernel::carrier_plan plan(64, 1);
    std::array<kernel::sample, 64> bins{};
    for (int cell = 0; cell < 52; cell++)
        bins[kernel::wrap_index(plan.carriers[cell], 64)] =
            (cell < 48 ? bits[cell] != 0 : cell < 51) ? 1 : -1;
    stream.resize(stream.size() + 80);
    shaper.shape(bins.data(), &stream[stream.size() - 80]);
}

//! Four bytes: SIGNAL's 18 bits, and how many symbols follow.
void append_frame(kernel::samples& stream, const uint8_t* bytes)
{
    static const kernel::samples preamble = kernel::preamble::waveform(64);
    stream.insert(stream.end(), preamble.begin(), preamble.end());
    std::array<uint8_t, 48> fields{}, coded{}, on_air{};
    kernel::unpack_bits(bytes, 3, fields.data());
    kernel::conv_code::encode(fields.data(), 18, coded.data());
    for (int i = 0; i < 48; i++)
        on_air[3 * (i % 16) + i / 16] = coded[i];
    append_symbol(stream, on_air.data());
    for (int symbol = 0; symbol < 2 + bytes[3]; symbol++)
        append_symbol(stream, kernel::pn_bits(48 * symbol + bytes[2]));
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static std::vector<int64_t> starts;
    static kernel::wifi_receiver receiver(
        {}, [](const kernel::frame_report& frame) { starts.push_back(frame.start); });
    static int64_t position = 0;

    kernel::samples stream;
    std::vector<int64_t> sent;
    for (size_t at = 0; at + 4 <= std::min<size_t>(size, 32); at += 4) {
        sent.push_back(position + static_cast<int64_t>(stream.size()));
        append_frame(stream, data + at);
        stream.resize(stream.size() + 160); // no frame is shorter than 802.11n's training
    }
    starts.clear();
    receiver.process(stream.data(), static_cast<int64_t>(stream.size()));
    receiver.flush();
    position += static_cast<int64_t>(stream.size());
    if (starts != sent)
        std::abort();
    return 0;
}
