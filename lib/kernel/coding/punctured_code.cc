// SPDX-License-Identifier: GPL-3.0-or-later

#include "coding/channel_code.h"
#include "coding/puncturing.h"
#include <gnuradio/ici/kernel/coding.h>

namespace gr::ici::kernel {

namespace {

//! Calls visit(place in the rate-1/2 codeword, count of bits sent before) for each that is sent.
template <class Visit>
void for_each_sent(std::string_view pattern, int n_bits, Visit visit)
{
    const int len = conv_code::coded_len(n_bits), period = static_cast<int>(pattern.size());
    int n_sent = 0;
    for (int first = 0; first < len; first += period)
        for (int i = 0; i < std::min(period, len - first); i++)
            if (pattern[i] == '1')
                visit(first + i, n_sent++);
}

template <const puncturing& Sent>
constexpr channel_code punctured_by = {
    "conv",
    true,
    [](int n_bits) { return Sent.n_sent_of(conv_code::coded_len(n_bits)); },
    [](const uint8_t* bits, int n_bits, uint8_t* coded) {
        thread_local bytes whole;
        whole.resize(conv_code::coded_len(n_bits));
        conv_code::encode(bits, n_bits, whole.data());
        for_each_sent(Sent.pattern, n_bits, [&](int place, int i) { coded[i] = whole[place]; });
    },
    [](int max_bits) -> channel_code::decoder {
        return [code = conv_code(max_bits), whole = std::vector<float>()](
                   const float* soft, int n_bits, uint8_t* bits) mutable {
            whole.assign(conv_code::coded_len(n_bits), 0);
            for_each_sent(Sent.pattern, n_bits, [&](int place, int i) { whole[place] = soft[i]; });
            code.decode(whole.data(), n_bits, bits);
        };
    },
    nullptr,
};

} // namespace

constexpr code_family convolutional_codes = { &convolutional_code, &punctured_by<rate_2_3>,
                                              &punctured_by<rate_3_4>, &punctured_by<rate_5_6> };

} // namespace gr::ici::kernel
