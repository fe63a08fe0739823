// SPDX-License-Identifier: GPL-3.0-or-later

#include "coding/channel_code.h"
#include "coding/puncturing.h"
#include <gnuradio/ici/kernel/coding.h>

namespace gr::ici::kernel {

namespace {

//! Calls visit(place in the rate-1/2 codeword, count of bits sent before) for each that is sent.
template <const puncturing& Sent, class Visit>
void for_each_sent(int n_bits, Visit visit)
{
    constexpr auto period = static_cast<ptrdiff_t>(Sent.pattern.size());
    const int len = conv_code::coded_len(n_bits);
    ptrdiff_t n_sent = 0, first = 0;
    const auto visit_next = [&](ptrdiff_t count) {
#pragma GCC unroll 10
        for (ptrdiff_t i = 0; i < count; i++)
            if (Sent.pattern[i] == '1')
                visit(first + i, n_sent++);
    };
    for (; first + period <= len; first += period)
        visit_next(period);
    visit_next(len - first);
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
        for_each_sent<Sent>(n_bits, [&](auto place, auto i) { coded[i] = whole[place]; });
    },
    [](int max_bits) -> channel_code::decoder {
        return [code = conv_code(max_bits), whole = std::vector<float>()](
                   const float* soft, int n_bits, uint8_t* bits) mutable {
            // The gaps lie in the same places in every frame, so they stay zero.
            whole.resize(std::max<size_t>(whole.size(), conv_code::coded_len(n_bits)));
            for_each_sent<Sent>(n_bits, [&](auto place, auto i) { whole[place] = soft[i]; });
            code.decode(whole.data(), n_bits, bits);
        };
    },
    nullptr,
};

} // namespace

constexpr code_family convolutional_codes = { &convolutional_code, &punctured_by<rate_2_3>,
                                              &punctured_by<rate_3_4>, &punctured_by<rate_5_6> };

} // namespace gr::ici::kernel
