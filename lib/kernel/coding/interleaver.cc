// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/coding.h>

#include <numeric>

namespace gr::ici::kernel {

std::vector<int> interleaver(int n)
{
    int stride = (n + 6) / 7;
    while (std::gcd(stride, n) != 1)
        stride++;
    std::vector<int> places(n);
    for (int i = 1; i < n; i++)
        places[i] = (places[i - 1] + stride) % n;
    return places;
}

} // namespace gr::ici::kernel
