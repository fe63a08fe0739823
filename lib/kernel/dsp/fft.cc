// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/fft.h>

#include <gnuradio/fft/fft.h>

#include <algorithm>
#include <map>

namespace gr::ici::kernel {

template <class Plan>
void fft::plan(int len)
{
    auto planned = std::make_shared<Plan>(len);
    d_in = planned->get_inbuf();
    d_out = planned->get_outbuf();
    std::fill_n(d_in, len, 0);
    d_execute = [planned] { planned->execute(); };
}

fft::fft(int len, direction way)
{
    if (way == forward)
        plan<gr::fft::fft_complex_fwd>(len);
    else
        plan<gr::fft::fft_complex_rev>(len);
}

fft& fft::cached(int len)
{
    thread_local std::map<int, fft> plans;
    return plans.try_emplace(len, len, forward).first->second;
}

} // namespace gr::ici::kernel
