// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include "link/formats/spread_bits.h"
#include "link/peak_limiter.h"
#include <gnuradio/ici/kernel/frame_encoder.h>
#include <gnuradio/ici/kernel/preamble.h>
#include <gnuradio/ici/kernel/vector_math.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

constexpr float full_scale = 0.999F;
constexpr float limited_scale = 0.998F; // with room for rounding

//! Turns a rare frame that would clip down as a whole, which distorts nothing.
void limit_peak(sample* frame, int n)
{
    const int n_clipped = vectorised([=] {
        int count = 0;
        for (int i = 0; i < n; i++)
            count += power(frame[i]) > full_scale * full_scale ? 1 : 0;
        return count;
    });
    if (n_clipped == 0)
        return;
    const sample peak =
        *std::max_element(frame, frame + n, [](sample a, sample b) { return power(a) < power(b); });
    scale(frame, full_scale / magnitude(peak), frame, n);
}

} // namespace

frame_encoder::frame_encoder(const link_config& config)
    : d_layout(config),
      d_groups(static_cast<int>(d_layout.plan.carriers.size()), config.self_cancel),
      d_bits(d_layout), d_spread_bits(std::make_unique<spread_encoder>(d_layout)),
      d_limiter(config.limit_peaks ? std::make_unique<peak_limiter>(config.fft_len) : nullptr),
      d_ifft(config.fft_len, fft::inverse), d_preamble(preamble::waveform(config.fft_len)),
      d_cells(d_layout.plan.n_cells()), d_steps(d_cells.size()),
      d_carriers(d_layout.plan.carriers.size())
{
    scale(d_preamble.data(), static_cast<float>(config.amplitude), d_preamble.data(),
          static_cast<int>(d_preamble.size()));
    for (const int carrier : d_layout.plan.carriers)
        d_bins.push_back(wrap_index(carrier, config.fft_len));
    if (d_limiter)
        limit_preamble();
}

frame_encoder::~frame_encoder() = default;

// Each field is two and a half copies of one symbol.
void frame_encoder::limit_preamble()
{
    const int n = d_layout.config.fft_len, field_len = preamble::len(n) / 2;
    fft& to_bins = fft::cached(n);
    for (sample* field : { d_preamble.data(), &d_preamble[field_len] }) {
        scale(field, 1.F / static_cast<float>(n), to_bins.in(), n);
        // Rounding leaves a trace on the empty carriers, which the limiter would take for used.
        const float trace = 1e-6F * energy(to_bins.in(), n);
        const sample* bins = to_bins.execute();
        std::transform(bins, bins + n, d_ifft.in(),
                       [=](sample bin) { return power(bin) > trace ? bin : 0; });
        d_limiter->limit(d_ifft.in(), limited_scale);
        const sample* symbol = d_ifft.execute();
        for (int i = 0; i < field_len; i++)
            field[i] = symbol[i % n];
    }
    std::fill_n(d_ifft.in(), n, 0);
}

int frame_encoder::frame_len(int payload_len) const
{
    return d_layout.frame_len(d_layout.header_for(payload_len));
}

void frame_encoder::encode(const uint8_t* payload, int payload_len, uint16_t seq, sample* out)
{
    frame_header header = d_layout.header_for(payload_len);
    header.seq = seq;
    header.payload_crc = crc32(payload, payload_len);

    sample* next = std::copy(d_preamble.begin(), d_preamble.end(), out);
    int index = 0;
    const auto write_symbols = [&](const uint8_t* bits, modulation kind, int n_cells, int n_symbols,
                                   bool has_comb) {
        const constellation& points = constellation::of(kind);
        for (int i = 0; i < n_symbols; i++, index++, next += d_layout.symbol_len) {
            const uint8_t* symbol_bits = bits + i * n_cells * points.bits_per_point();
            if (points.is_differential()) {
                points.map(symbol_bits, n_cells, d_steps.data());
                multiply(d_cells.data(), d_steps.data(), d_cells.data(), n_cells);
            } else {
                points.map(symbol_bits, n_cells, d_cells.data());
                carrier_plan::write_pilots(index, d_layout.plan.n_cells() - n_cells,
                                           d_cells.data() + n_cells);
            }
            if (has_comb)
                d_spread_bits->comb().write(index, n_cells, d_cells.data());
            write_symbol(next);
        }
    };
    const bool is_spread = header.is_version_2();
    write_symbols(is_spread ? d_spread_bits->header_bits(header) : d_bits.header_bits(header),
                  modulation::qpsk, d_layout.plan.n_data_cells,
                  d_layout.n_symbols_before_payload(header), is_spread);
    write_symbols(is_spread ? d_spread_bits->payload_bits(header, payload)
                            : d_bits.payload_bits(header, payload),
                  header.payload_modulation, d_layout.n_payload_cells(header),
                  d_layout.n_payload_symbols(header), header.is_scattered);
    limit_peak(out, static_cast<int>(next - out));
}

void frame_encoder::write_symbol(sample* out)
{
    const int fft_len = d_layout.config.fft_len;
    d_groups.map(d_cells.data(), d_carriers.data());
    sample* spectrum = d_ifft.in();
    for (size_t i = 0; i < d_bins.size(); i++)
        spectrum[d_bins[i]] = d_carriers[i];

    // A carrier is as strong as in the long symbol, from which the receiver takes its gain.
    const auto gain =
        static_cast<float>(d_layout.config.amplitude / std::sqrt(2 * edge_carrier(fft_len)));
    if (d_limiter)
        d_limiter->limit(spectrum, limited_scale / gain);
    scale(d_ifft.execute(), gain, out + d_layout.prefix_len, fft_len);
    for (int end = d_layout.prefix_len; end > 0; end -= fft_len) {
        const int begin = std::max(0, end - fft_len);
        std::copy(out + begin + fft_len, out + end + fft_len, out + begin);
    }
}

} // namespace gr::ici::kernel
