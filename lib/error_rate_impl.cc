// SPDX-License-Identifier: GPL-3.0-or-later

#include "block_tools.h"
#include <gnuradio/ici/error_rate.h>

#include <numeric>

namespace gr::ici {

class error_rate_impl : public error_rate
{
public:
    error_rate_impl(int vlen, int memory_len)
        : sync_block("error_rate",
                     io_signature::make(2, 2, kernel::require_range("vlen", vlen, 1, 32768)),
                     io_signature::make(0, 1, sizeof(float))),
          d_vlen(vlen),
          d_least_gain(1.0 * vlen /
                       kernel::require_range("memory_len", memory_len, vlen, INT32_MAX))
    {
    }

    double rate() const override { return counts().rate; }
    uint64_t n_errors() const override { return counts().n_errors; }
    uint64_t n_compared() const override { return counts().n_compared; }

    void reset() override
    {
        const lock_guard lock(d_mutex);
        d_counts = {};
    }

    int work(int n, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const lock_guard lock(d_mutex);
        const auto* sent = static_cast<const uint8_t*>(in[0]);
        const auto* received = static_cast<const uint8_t*>(in[1]);
        for (int i = 0; i < n; i++, sent += d_vlen, received += d_vlen) {
            const int n_errors = std::inner_product(sent, sent + d_vlen, received, 0, std::plus<>(),
                                                    std::not_equal_to<>());
            d_counts.n_errors += n_errors;
            d_counts.n_compared += d_vlen;
            // A plain mean until the memory is full. The floor keeps denormals away.
            const double gain =
                std::max(d_least_gain, d_vlen / static_cast<double>(d_counts.n_compared));
            d_counts.rate += gain * (1.0 * n_errors / d_vlen - d_counts.rate);
            d_counts.rate = d_counts.rate < 1e-30 ? 0 : d_counts.rate;
            if (!out.empty())
                static_cast<float*>(out[0])[i] = static_cast<float>(d_counts.rate);
        }
        return n;
    }

private:
    struct tally {
        double rate = 0;
        uint64_t n_errors = 0;
        uint64_t n_compared = 0;
    };

    tally counts() const
    {
        const lock_guard lock(d_mutex);
        return d_counts;
    }

    const int d_vlen;
    const double d_least_gain;
    mutable std::mutex d_mutex;
    tally d_counts;
};

error_rate::sptr error_rate::make(int vlen, int memory_len)
{
    return gnuradio::make_block_sptr<error_rate_impl>(vlen, memory_len);
}

} // namespace gr::ici
