// SPDX-License-Identifier: GPL-3.0-or-later

// liquid-dsp's OFDM framer, set up like our default link, for peers.py to call.

#include <complex>

#include <liquid/liquid.h>

#include <vector>

namespace {
constexpr unsigned fft_len = 64;
} // namespace

extern "C" {

//! Writes frames, each followed by `gap` zeros. Returns the number of samples.
long generate(const unsigned char* payloads, int n_frames, int payload_len, int gap, int cp_len,
              int is_coded, int is_64qam, std::complex<float>* out)
{
    ofdmflexframegenprops_s properties = { LIQUID_CRC_32,
                                           is_coded != 0 ? LIQUID_FEC_GOLAY2412 : LIQUID_FEC_NONE,
                                           LIQUID_FEC_NONE,
                                           is_64qam != 0 ? LIQUID_MODEM_QAM64 : LIQUID_MODEM_QPSK };
    ofdmflexframegen generator = ofdmflexframegen_create(fft_len, cp_len, 0, nullptr, &properties);
    const std::vector<unsigned char> header(8);
    long n = 0;
    for (int frame = 0; frame < n_frames; frame++, n += gap) {
        ofdmflexframegen_assemble(generator, header.data(), payloads + frame * payload_len,
                                  payload_len);
        for (int is_last = 0; is_last == 0; n += fft_len + cp_len)
            is_last = ofdmflexframegen_write(generator, out + n, fft_len + cp_len);
    }
    ofdmflexframegen_destroy(generator);
    return n;
}

//! Returns the number of good frames.
long receive(std::complex<float>* in, long n, int cp_len)
{
    const auto count = [](unsigned char*, int, unsigned char*, unsigned, int is_valid,
                          framesyncstats_s, void* total) {
        *static_cast<long*>(total) += is_valid != 0 ? 1 : 0;
        return 0;
    };
    long n_good = 0;
    ofdmflexframesync receiver =
        ofdmflexframesync_create(fft_len, cp_len, 0, nullptr, count, &n_good);
    ofdmflexframesync_execute(receiver, in, static_cast<unsigned>(n));
    ofdmflexframesync_destroy(receiver);
    return n_good;
}
}
