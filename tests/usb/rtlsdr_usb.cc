// SPDX-License-Identifier: GPL-3.0-or-later

// Stands in for libusb, with one RTL2832U and its R820T tuner, under the real librtlsdr.
// It reads the tuning back from the registers, and samples the air as that radio would:
//   RTL_AIR            a file of cf32
//   RTL_AIR_RATE, RTL_AIR_FREQ   its sample rate and its centre, in hertz
//   RTL_PPM            how fast the crystal runs
// It prints "rtlsdr: RATE FREQUENCY", as tuned, when the samples start.

#include <libusb-1.0/libusb.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <fstream>
#include <mutex>
#include <thread>
#include <vector>

namespace {

constexpr double pi = 3.14159265358979323846;
constexpr double crystal_hz = 28.8e6;
constexpr uint16_t tuner_address = 0x34;
constexpr uint16_t i2c_block = 6;

double setting(const char* name)
{
    const char* text = std::getenv(name);
    return text == nullptr ? 0 : std::strtod(text, nullptr);
}

int sign_extended(unsigned value, int n_bits)
{
    return static_cast<int>(value << (32 - n_bits)) >> (32 - n_bits);
}

struct registers {
    unsigned demodulator(int first, int n_bytes) const
    {
        unsigned value = 0;
        for (int i = 0; i < n_bytes; i++)
            value = value << 8 | page_one.at(first + i);
        return value;
    }

    double rate_hz() const
    {
        const unsigned ratio = demodulator(0x9F, 4);
        const double correction = sign_extended(demodulator(0x3E, 2), 14) / 0x1p24;
        return crystal_hz * 0x1p22 / (ratio | (ratio & 0x08000000U) << 1) * (1 + correction);
    }

    double centre_hz() const
    {
        const int whole = 4 * (tuner[0x14] & 0x3F) + (tuner[0x14] >> 6) + 13;
        const double fraction = (tuner[0x16] << 8 | tuner[0x15]) / 0x1p16;
        const double oscillator_hz =
            2 * crystal_hz * (whole + fraction) / (2 << (tuner[0x10] >> 5));
        return oscillator_hz + sign_extended(demodulator(0x19, 3), 22) * crystal_hz / 0x1p22;
    }

    std::array<uint8_t, 256> page_one{};
    std::array<uint8_t, 256> tuner{};
};

class converter
{
public:
    explicit converter(const registers& set)
    {
        std::fprintf(stderr, "rtlsdr: %.1f %.0f\n", set.rate_hz(), set.centre_hz());
        const double speed = 1 + 1e-6 * setting("RTL_PPM");
        d_rate_hz = set.rate_hz() * speed;
        d_step = setting("RTL_AIR_RATE") / d_rate_hz;
        d_turns_per_sample = (setting("RTL_AIR_FREQ") - set.centre_hz() * speed) / d_rate_hz;
        std::ifstream file(std::getenv("RTL_AIR"), std::ios::binary);
        for (std::complex<float> x; file.read(reinterpret_cast<char*>(&x), sizeof x);)
            d_air.push_back(x);
    }

    //! Takes as long as the radio would.
    void fill(uint8_t* out, int n_samples)
    {
        for (int i = 0; i < n_samples; i++, d_n_made++) {
            const auto n = static_cast<double>(d_n_made);
            const auto x = air_at(n * d_step) * std::polar(1.0, 2 * pi * d_turns_per_sample * n);
            constexpr double dc = 0.03;
            *out++ = to_byte(x.real() + dc);
            *out++ = to_byte(x.imag());
        }
        std::this_thread::sleep_until(
            d_began + std::chrono::duration<double>(static_cast<double>(d_n_made) / d_rate_hz));
    }

private:
    static uint8_t to_byte(double x)
    {
        return std::lround(std::clamp(127.4 + 128 * x, 0.0, 255.0));
    }

    std::complex<double> air_at(double time) const
    {
        constexpr int reach = 16;
        const auto nearest = static_cast<int64_t>(time);
        const int64_t end =
            std::min<int64_t>(nearest + reach + 1, static_cast<int64_t>(d_air.size()));
        std::complex<double> sum;
        for (int64_t i = std::max<int64_t>(0, nearest + 1 - reach); i < end; i++) {
            const double x = pi * (static_cast<double>(i) - time);
            const double taper = 0.5 + 0.5 * std::cos(x / reach);
            sum += std::complex<double>(d_air[i]) * (x == 0 ? 1 : taper * std::sin(x) / x);
        }
        return sum;
    }

    std::vector<std::complex<float>> d_air;
    double d_rate_hz, d_step, d_turns_per_sample;
    int64_t d_n_made = 0;
    std::chrono::steady_clock::time_point d_began = std::chrono::steady_clock::now();
};

registers chips;
std::mutex transfers_mutex;
std::deque<libusb_transfer*> submitted, cancelled;

template <class Opaque>
Opaque* the_only()
{
    return reinterpret_cast<Opaque*>(&chips);
}

libusb_transfer* take_first(std::deque<libusb_transfer*>& transfers)
{
    const std::lock_guard lock(transfers_mutex);
    if (transfers.empty())
        return nullptr;
    libusb_transfer* first = transfers.front();
    transfers.pop_front();
    return first;
}

} // namespace

// Parameters keep libusb's names, or have none.
extern "C" {

int libusb_init(libusb_context** ctx)
{
    *ctx = the_only<libusb_context>();
    return 0;
}

ssize_t libusb_get_device_list(libusb_context*, libusb_device*** list)
{
    static std::array<libusb_device*, 2> devices = { the_only<libusb_device>(), nullptr };
    *list = devices.data();
    return 1;
}

int libusb_get_device_descriptor(libusb_device*, libusb_device_descriptor* desc)
{
    *desc = {};
    desc->idVendor = 0x0BDA;
    desc->idProduct = 0x2838;
    return 0;
}

int libusb_open(libusb_device*, libusb_device_handle** dev_handle)
{
    *dev_handle = the_only<libusb_device_handle>();
    return 0;
}

int libusb_get_string_descriptor_ascii(libusb_device_handle*, uint8_t, unsigned char* data,
                                       int length)
{
    return std::snprintf(reinterpret_cast<char*>(data), length, "00000001");
}

libusb_device* libusb_get_device(libusb_device_handle*) { return the_only<libusb_device>(); }
void libusb_exit(libusb_context*) {}
void libusb_free_device_list(libusb_device**, int) {}
void libusb_close(libusb_device_handle*) {}
int libusb_kernel_driver_active(libusb_device_handle*, int) { return 0; }
int libusb_claim_interface(libusb_device_handle*, int) { return 0; }
int libusb_release_interface(libusb_device_handle*, int) { return 0; }
unsigned char* libusb_dev_mem_alloc(libusb_device_handle*, size_t) { return nullptr; }
libusb_transfer* libusb_alloc_transfer(int)
{
    return static_cast<libusb_transfer*>(std::calloc(1, sizeof(libusb_transfer)));
}
void libusb_free_transfer(libusb_transfer* transfer) { std::free(transfer); }

int libusb_control_transfer(libusb_device_handle*, uint8_t, uint8_t, uint16_t wValue,
                            uint16_t wIndex, unsigned char* data, uint16_t wLength, unsigned)
{
    const bool is_tuner = wIndex >> 8 == i2c_block && wValue == tuner_address;
    constexpr uint16_t write_flag = 0x10;
    if ((wIndex & write_flag) == 0) {
        // The tuner's bits come reversed: its identity, a locked PLL, and a centred VCO.
        constexpr std::array<uint8_t, 5> status = { 0x69, 0, 0x02, 0, 0x14 };
        std::fill_n(data, wLength, 0);
        std::copy_n(status.begin(), is_tuner ? std::min<size_t>(wLength, status.size()) : 0, data);
    } else if (is_tuner) {
        std::copy(data + 1, data + wLength, chips.tuner.begin() + data[0]);
    } else if (wIndex == 0x11) {
        std::copy_n(data, wLength, chips.page_one.begin() + (wValue >> 8));
    }
    return wLength;
}

int libusb_submit_transfer(libusb_transfer* transfer)
{
    const std::lock_guard lock(transfers_mutex);
    submitted.push_back(transfer);
    return 0;
}

int libusb_cancel_transfer(libusb_transfer* transfer)
{
    const std::lock_guard lock(transfers_mutex);
    const auto found = std::find(submitted.begin(), submitted.end(), transfer);
    if (found == submitted.end())
        return LIBUSB_ERROR_NOT_FOUND;
    submitted.erase(found);
    cancelled.push_back(transfer);
    return 0;
}

int libusb_handle_events_timeout_completed(libusb_context*, timeval* tv, int*)
{
    while (libusb_transfer* transfer = take_first(cancelled)) {
        transfer->status = LIBUSB_TRANSFER_CANCELLED;
        transfer->callback(transfer);
    }
    if (libusb_transfer* transfer = tv->tv_sec > 0 ? take_first(submitted) : nullptr) {
        static converter radio(chips);
        radio.fill(transfer->buffer, transfer->length / 2);
        transfer->actual_length = transfer->length;
        transfer->status = LIBUSB_TRANSFER_COMPLETED;
        transfer->callback(transfer);
    }
    return 0;
}
}
