// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <functional>
#include <memory>

namespace gr::ici::kernel {

//! gr::fft with the direction as an argument. Not normalised.
class fft
{
public:
    // NOLINTNEXTLINE(performance-enum-size): released with this type
    enum direction { forward, inverse };

    fft(int len, direction way);
    fft(const fft&) = delete;
    fft& operator=(const fft&) = delete;

    sample* in() { return d_in; }
    const sample* execute()
    {
        d_execute();
        return d_out;
    }

    //! A forward transform kept for the calling thread: planning takes milliseconds.
    static fft& cached(int len);

private:
    template <class Plan>
    void plan(int len);

    std::function<void()> d_execute;
    sample* d_in = nullptr;
    sample* d_out = nullptr;
};

} // namespace gr::ici::kernel
