// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/detail/soapy_stream.h>

#include <cmath>
#include <dlfcn.h>
#include <iostream>
#include <utility>

namespace gr::ici::detail {

namespace {

// From SoapySDR's C interface, version 0.8.
enum soapy_direction : uint8_t { soapy_tx = 0, soapy_rx = 1 };
enum soapy_status : int8_t { soapy_timeout = -1, soapy_underflow = -7 };
struct soapy_keywords {
    size_t size;
    const char** keys;
    const char** values;
};
constexpr int soapy_stream_log_level = 9;
constexpr size_t first_channel = 0;

//! Leaves out the bare "U" that a driver prints, even for an underflow that cuts nothing.
void log_all_but_stream_letters(int level, const char* message)
{
    if (level != soapy_stream_log_level)
        std::cerr << "SoapySDR: " << message << '\n';
}

} // namespace

template <class Result, class... Arguments>
Result soapy_stream::call(const char* name, Arguments... arguments) const
{
    return reinterpret_cast<Result (*)(Arguments...)>(dlsym(d_library.get(), name))(arguments...);
}

void soapy_stream::fail(const std::string& what) const
{
    throw std::runtime_error(what + " " + call<const char*>("SoapySDRDevice_lastError"));
}

soapy_stream::soapy_stream(const std::string& library, const std::string& arguments, bool transmits,
                           int n_buffers)
    : d_library(dlopen(library.c_str(), RTLD_LAZY), dlclose),
      d_direction(transmits ? soapy_tx : soapy_rx), d_n_buffers(n_buffers)
{
    if (!d_library || !dlsym(d_library.get(), "SoapySDR_getAPIVersion") ||
        std::string(call<const char*>("SoapySDR_getAPIVersion")).rfind("0.7.", 0) == 0)
        throw std::runtime_error("SoapySDR 0.8 or later is missing");
    if (transmits)
        call<void>("SoapySDR_registerLogHandler", &log_all_but_stream_letters);
    d_device = call<void*>("SoapySDRDevice_makeStrArgs", arguments.c_str());
    if (!d_device)
        fail("no device:");
}

soapy_stream::~soapy_stream()
{
    close();
    call<int>("SoapySDRDevice_unmake", d_device);
}

double soapy_stream::frequency_hz() const
{
    return call<double>("SoapySDRDevice_getFrequency", d_device, d_direction, first_channel);
}

double soapy_stream::sample_rate() const
{
    return call<double>("SoapySDRDevice_getSampleRate", d_device, d_direction, first_channel);
}

void soapy_stream::open()
{
    close();
    const std::string count = std::to_string(d_n_buffers);
    const char *key = "buffers", *value = count.c_str();
    const soapy_keywords keywords{ d_n_buffers > 0 ? 1U : 0U, &key, &value };
    d_stream = call<void*>("SoapySDRDevice_setupStream", d_device, d_direction, "CF32",
                           &first_channel, size_t{ 1 }, &keywords);
    if (!d_stream)
        fail("no stream:");
}

void soapy_stream::activate()
{
    if (call<int>("SoapySDRDevice_activateStream", d_device, d_stream, 0, 0LL, size_t{ 0 }) != 0)
        fail("the stream does not start");
}

void soapy_stream::close()
{
    if (!d_stream)
        return;
    call<int>("SoapySDRDevice_deactivateStream", d_device, d_stream, 0, 0LL);
    call<int>("SoapySDRDevice_closeStream", d_device, std::exchange(d_stream, nullptr));
}

size_t soapy_stream::buffer_len() const
{
    return call<size_t>("SoapySDRDevice_getStreamMTU", d_device, d_stream);
}

std::vector<void*> soapy_stream::buffers() const
{
    std::vector<void*> found(
        call<size_t>("SoapySDRDevice_getNumDirectAccessBuffers", d_device, d_stream));
    for (size_t i = 0; i < found.size(); i++)
        if (call<int>("SoapySDRDevice_getDirectAccessBufferAddrs", d_device, d_stream, i,
                      &found[i]) != 0)
            return {};
    return found;
}

int soapy_stream::write(const kernel::sample* in, int n, double timeout_s)
{
    int flags = 0;
    const int result = call<int>("SoapySDRDevice_writeStream", d_device, d_stream, &in,
                                 static_cast<size_t>(n), &flags, 0LL, std::lround(timeout_s * 1e6));
    d_has_underflowed |= result == soapy_underflow;
    if (result < 0 && result != soapy_timeout && result != soapy_underflow)
        fail(call<const char*>("SoapySDR_errToStr", result));
    return std::max(0, result);
}

bool soapy_stream::take_underflow()
{
    size_t channels = 0;
    int flags = 0;
    long long time_ns = 0;
    const int status = call<int>("SoapySDRDevice_readStreamStatus", d_device, d_stream, &channels,
                                 &flags, &time_ns, 0L);
    return std::exchange(d_has_underflowed, false) || status == soapy_underflow;
}

} // namespace gr::ici::detail
