// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/simd.h"
#include <gnuradio/ici/kernel/pulse.h>

#include <algorithm>

namespace gr::ici::kernel {

namespace {

//! The weights with the FFT's scale, each twice: for the real and the imaginary part.
std::vector<float> gains_of(const pulse_format& format)
{
    std::vector<float> gains;
    for (const float weight : format.weights)
        gains.insert(gains.end(), 2, weight / std::sqrt(static_cast<float>(format.fft_len)));
    return gains;
}

//! Calls visit(place in the pulse, place in the FFT) for each float of the pulse.
template <class Visit>
void along_extension(const pulse_format& format, Visit visit)
{
    vectorised([visit, len = 2 * format.len(), period = 2 * format.fft_len,
                start = 2 * wrap_index(-format.prefix_len, format.fft_len)] {
        for (int done = 0, from = start; done < len; from = 0) {
            const int count = std::min(len - done, period - from);
            ICI_INDEPENDENT
            for (int i = 0; i < count; i++)
                visit(done + i, from + i);
            done += count;
        }
    });
}

//! Gives the new gains.
std::vector<float> change_weights(pulse_format& format, const std::vector<float>& weights)
{
    require(weights.size() == format.weights.size(), "the length of weights", weights.size(),
            "as before, " + std::to_string(format.len()));
    format.weights = pulse_format(format.fft_len, weights).weights; // which checks them
    return gains_of(format);
}

void copy_carriers(const pulse_format& format, const sample* in, sample* out)
{
    std::rotate_copy(in, in + (format.shift ? format.fft_len / 2 : 0), in + format.fft_len, out);
}

} // namespace

pulse_format::pulse_format(int fft_len, std::vector<float> weights_in, int overlap,
                           std::optional<int> prefix, bool shift)
    : fft_len(require_fft_len(fft_len)), weights(std::move(weights_in)), overlap(overlap),
      prefix_len(prefix.value_or((len() - fft_len) / 2)), shift(shift)
{
    require_range("the length of weights", len(), fft_len, 1 << 22);
    for (const float weight : weights)
        require_finite("weights", weight);
    require_range("overlap", overlap, 0, len() - fft_len);
    require_range("prefix_len", prefix_len, 0, len() - fft_len);
}

pulse_shaper::pulse_shaper(const pulse_format& format)
    : d_format(format), d_gains(gains_of(format)), d_ifft(format.fft_len, fft::inverse),
      d_symbol(format.len()), d_tail(format.overlap)
{
}

void pulse_shaper::set_weights(const std::vector<float>& weights)
{
    d_gains = change_weights(d_format, weights);
}

void pulse_shaper::shape(const sample* carriers, sample* out)
{
    copy_carriers(d_format, carriers, d_ifft.in());
    sample* symbol = d_tail.empty() ? out : d_symbol.data();
    along_extension(d_format, [body = reinterpret_cast<const float*>(d_ifft.execute()),
                               gains = d_gains.data(), to = reinterpret_cast<float*>(symbol)](
                                  int at, int from) { to[at] = body[from] * gains[at]; });
    if (d_tail.empty())
        return;
    std::transform(d_tail.begin(), d_tail.end(), symbol, symbol, std::plus<>());
    std::copy_n(symbol, d_format.hop(), out);
    std::copy_n(symbol + d_format.hop(), d_tail.size(), d_tail.begin());
}

void pulse_shaper::flush(sample* out)
{
    std::copy(d_tail.begin(), d_tail.end(), out);
    std::fill(d_tail.begin(), d_tail.end(), 0);
}

pulse_receiver::pulse_receiver(const pulse_format& format)
    : d_format(format), d_gains(gains_of(format)), d_fft(format.fft_len, fft::forward)
{
}

void pulse_receiver::set_weights(const std::vector<float>& weights)
{
    d_gains = change_weights(d_format, weights);
}

void pulse_receiver::receive(const sample* in, sample* carriers)
{
    std::fill_n(d_fft.in(), d_format.fft_len, 0);
    along_extension(d_format, [folded = reinterpret_cast<float*>(d_fft.in()),
                               gains = d_gains.data(), from = reinterpret_cast<const float*>(in)](
                                  int at, int to) { folded[to] += from[at] * gains[at]; });
    copy_carriers(d_format, d_fft.execute(), carriers);
}

} // namespace gr::ici::kernel
