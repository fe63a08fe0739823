// SPDX-License-Identifier: GPL-3.0-or-later

#include "rotating_block.h"
#include <gnuradio/ici/cfo_injector.h>

namespace gr::ici {

class cfo_injector_impl : public rotating_block<cfo_injector>
{
public:
    explicit cfo_injector_impl(const kernel::rotator& rotator)
        : sync_block("cfo_injector", one_port(), one_port()), rotating_block(rotator, 1)
    {
    }

    void set_drift(double drift) override
    {
        const lock_guard lock(d_mutex);
        d_rotator.set_drift(drift);
    }

    void set_phase_noise(double phase_noise) override
    {
        const lock_guard lock(d_mutex);
        d_rotator.set_phase_noise(phase_noise);
    }

    int work(int n, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        rotate(static_cast<const sample*>(in[0]), static_cast<sample*>(out[0]), n);
        return n;
    }
};

cfo_injector::sptr cfo_injector::make(int fft_len, double cfo, double drift, double phase_noise,
                                      int64_t seed)
{
    return gnuradio::make_block_sptr<cfo_injector_impl>(
        kernel::rotator(fft_len, cfo, drift, phase_noise, seed));
}

} // namespace gr::ici
