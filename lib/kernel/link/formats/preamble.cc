// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/formats/training.h"
#include <gnuradio/ici/kernel/carrier_plan.h>
#include <gnuradio/ici/kernel/coding.h>
#include <gnuradio/ici/kernel/fft.h>
#include <gnuradio/ici/kernel/preamble.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <string_view>

namespace gr::ici::kernel::preamble {

namespace {

// IEEE 802.11, "OFDM PHY specification": carriers -24, -20, .., 24 and -26, -25, .., 26.
constexpr std::string_view wifi_short = "+-+--+0--++++";
constexpr std::string_view wifi_long = "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++";

samples spectrum(int fft_len, int spacing, std::string_view wifi_signs, int pn_offset)
{
    const int reach = edge_carrier(fft_len) / spacing;
    samples bins(fft_len);
    for (int i = -reach; i <= reach; i++) {
        const bool negative =
            fft_len == 64 ? wifi_signs[i + reach] == '-' : pn_bit(pn_offset + i + reach) != 0;
        if (i != 0)
            bins[wrap_index(i * spacing, fft_len)] = negative ? -1 : 1;
    }
    return bins;
}

//! Half a symbol, then two whole ones.
void write_field(const samples& bins, sample turn, sample* out)
{
    const auto fft_len = static_cast<int>(bins.size());
    fft& transform = fft::cached(fft_len);
    std::copy(bins.begin(), bins.end(), transform.in());
    const sample* reversed = transform.execute();
    const sample gain = turn / std::sqrt(energy(bins.data(), fft_len));
    for (int i = 0; i < len(fft_len) / 2; i++)
        out[i] = gain * reversed[wrap_index(fft_len / 2 - i, fft_len)];
}

} // namespace

samples long_spectrum(int fft_len) { return spectrum(fft_len, 1, wifi_long, pn_long_offset); }

samples waveform(int fft_len)
{
    samples out(len(require_link_fft_len(fft_len)));
    write_field(spectrum(fft_len, 4, wifi_short, pn_short_offset),
                std::polar(1.F, static_cast<float>(pi / 4)), out.data());
    write_field(long_spectrum(fft_len), 1, out.data() + out.size() / 2);
    return out;
}

} // namespace gr::ici::kernel::preamble

gr::ici::kernel::training gr::ici::kernel::link_training(int fft_len)
{
    return { require_link_fft_len(fft_len), edge_carrier(fft_len), preamble::long_start(fft_len),
             preamble::long_spectrum(fft_len), preamble::waveform(fft_len) };
}
