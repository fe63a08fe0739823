// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/common.h>

#include <memory>

namespace gr::ici::detail {

/*!
 * A stream of a device that gr-soapy has opened and tuned, for what gr-soapy does not offer:
 * underflows and the driver's buffers. SoapySDR shares a device among those who name it alike.
 * Its C functions are looked up at run time, so that gr-ici builds without it.
 * Failures throw std::runtime_error.
 */
class soapy_stream
{
public:
    /*!
     * \param library A shared object that links SoapySDR, such as gr-soapy's Python module.
     * \param arguments The device's.
     * \param transmits The direction.
     * \param n_buffers What the driver should hold, or 0 for its own choice.
     */
    soapy_stream(const std::string& library, const std::string& arguments, bool transmits,
                 int n_buffers);
    ~soapy_stream();
    soapy_stream(const soapy_stream&) = delete;
    soapy_stream& operator=(const soapy_stream&) = delete;

    double frequency_hz() const;
    double sample_rate() const;

    void open();
    void activate();
    void close();

    // The rest need an open stream.
    size_t buffer_len() const;
    //! The driver's own buffers, if it shows them.
    std::vector<void*> buffers() const;
    //! How many samples the driver took: 0 if it had no room in time.
    int write(const kernel::sample* in, int n, double timeout_s);
    //! Whether the driver has run out of samples since the last call.
    bool take_underflow();

private:
    template <class Result, class... Arguments>
    Result call(const char* name, Arguments... arguments) const;
    [[noreturn]] void fail(const std::string& what) const;

    const std::unique_ptr<void, int (*)(void*)> d_library;
    const int d_direction;
    const int d_n_buffers;
    void* d_device = nullptr;
    void* d_stream = nullptr;
    bool d_has_underflowed = false;
};

} // namespace gr::ici::detail
