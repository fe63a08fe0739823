// SPDX-License-Identifier: GPL-3.0-or-later

// A libusb with one HackRF on it. Preload it under the real libhackrf and SoapyHackRF.
//
// Its settings are in the environment:
//   HACKRF_AIR        a file of ci8 samples, written on transmit and read on receive. With none,
//                     receive transfer n holds I = n % 100 and Q = n / 100
//   HACKRF_LOG        a file that gets a "name value" line for each thing the firmware is told
//   HACKRF_SLOWDOWN   stretches time by this factor
//   HACKRF_RUSH_AT    from this transfer on, HACKRF_RUSH_LEN of them take no time: to the
//                     driver, that is a stall of everything above it
//   HACKRF_UNPLUG_AT  this transfer and all later ones fail

#include <libusb-1.0/libusb.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <fstream>
#include <map>
#include <mutex>
#include <set>
#include <string>

namespace {

using steady_clock = std::chrono::steady_clock;

//! The firmware's numbers.
enum request : uint8_t {
    set_mode = 1,
    set_rate = 6,
    read_board = 14,
    read_version = 15,
    set_frequency = 16,
    set_amp = 17,
    set_lna = 19,
    set_vga = 20,
    set_tx_vga = 21,
};
constexpr int transmit_mode = 2;
constexpr long never = 1L << 40;

long setting(const char* name, long otherwise)
{
    const char* text = std::getenv(name);
    return text ? std::atol(text) : otherwise;
}

void log_line(const std::string& name, long value)
{
    if (const char* path = std::getenv("HACKRF_LOG"))
        std::ofstream(path, std::ios::app) << name << ' ' << value << '\n';
}

class board
{
public:
    int control(uint8_t what, uint16_t value, uint16_t index, unsigned char* data, uint16_t len)
    {
        const std::lock_guard lock(d_mutex);
        std::array<uint32_t, 2> words{};
        if (what == set_rate || what == set_frequency)
            std::memcpy(words.data(), data, sizeof words);
        else if (len > 0)
            std::memset(data, 0, len);

        const std::map<uint8_t, std::string> stages{ { set_lna, "lna" },
                                                     { set_vga, "vga" },
                                                     { set_tx_vga, "tx_vga" } };
        if (what == set_mode && value != 0) {
            log_line("mode", value);
            open_air(value == transmit_mode);
        } else if (what == set_rate) {
            d_rate = 1.0 * words[0] / words[1];
            log_line("rate", static_cast<long>(d_rate));
        } else if (what == set_frequency) {
            log_line("frequency", words[0] * 1'000'000L + words[1]);
        } else if (what == set_amp) {
            log_line("amp", value);
        } else if (stages.count(what) != 0) {
            log_line(stages.at(what), index);
            data[0] = 1; // accepted
        } else if (what == read_board) {
            data[0] = 2; // a HackRF One
        } else if (what == read_version) {
            return 0;
        }
        return len;
    }

    void submit(libusb_transfer* transfer)
    {
        const std::lock_guard lock(d_mutex);
        if (d_transfers.empty())
            d_last_end = steady_clock::now();
        d_transfers.push_back(transfer);
        d_changed.notify_all();
    }

    int cancel(libusb_transfer* transfer)
    {
        const std::lock_guard lock(d_mutex);
        if (std::count(d_transfers.begin(), d_transfers.end(), transfer) == 0)
            return LIBUSB_ERROR_NOT_FOUND;
        d_cancelled.insert(transfer);
        d_changed.notify_all();
        return 0;
    }

    //! Ends the oldest transfer when its time has come. A cancelled one moves no samples.
    void serve()
    {
        std::unique_lock lock(d_mutex);
        if (!d_changed.wait_for(lock, std::chrono::milliseconds(20),
                                [this] { return !d_transfers.empty(); }))
            return;
        libusb_transfer* transfer = d_transfers.front();
        const long number = d_n_served++;
        if (number < d_rush_at || number >= d_rush_end)
            d_last_end += std::chrono::nanoseconds(
                static_cast<long>(0.5e9 * transfer->length * d_slowdown / d_rate));
        d_changed.wait_until(lock, d_last_end, [&] { return d_cancelled.count(transfer) != 0; });
        d_transfers.pop_front();
        transfer->status = d_cancelled.erase(transfer) != 0 ? LIBUSB_TRANSFER_CANCELLED
                           : number >= d_unplug_at          ? LIBUSB_TRANSFER_NO_DEVICE
                                                            : LIBUSB_TRANSFER_COMPLETED;
        transfer->actual_length = 0;
        if (transfer->status == LIBUSB_TRANSFER_COMPLETED)
            move_samples(*transfer, number);
        if (number == d_rush_end)
            log_line("rushed", number);
        lock.unlock();
        transfer->callback(transfer);
    }

private:
    void open_air(bool transmits)
    {
        if (const char* path = std::getenv("HACKRF_AIR"))
            d_air =
                std::fstream(path, std::ios::binary | (transmits ? std::ios::out : std::ios::in));
    }

    void move_samples(libusb_transfer& transfer, long number)
    {
        auto* levels = reinterpret_cast<char*>(transfer.buffer);
        transfer.actual_length = transfer.length;
        if ((transfer.endpoint & LIBUSB_ENDPOINT_IN) == 0) {
            d_air.write(levels, transfer.length).flush();
        } else if (d_air.is_open()) {
            std::fill_n(levels, transfer.length, 0);
            d_air.read(levels, transfer.length);
        } else {
            for (int i = 0; i < transfer.length; i += 2) {
                levels[i] = static_cast<char>(number % 100);
                levels[i + 1] = static_cast<char>(number / 100);
            }
        }
    }

    const long d_slowdown = setting("HACKRF_SLOWDOWN", 1);
    const long d_rush_at = setting("HACKRF_RUSH_AT", never);
    const long d_rush_end = d_rush_at + setting("HACKRF_RUSH_LEN", 0);
    const long d_unplug_at = setting("HACKRF_UNPLUG_AT", never);
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<libusb_transfer*> d_transfers;
    std::set<libusb_transfer*> d_cancelled;
    steady_clock::time_point d_last_end;
    std::fstream d_air;
    double d_rate = 10e6;
    long d_n_served = 0;
};

//! Never destroyed: libhackrf's thread may outlive main().
board& the_board()
{
    static auto* const only = new board;
    return *only;
}

template <class Opaque>
Opaque* token()
{
    return reinterpret_cast<Opaque*>(&the_board());
}

} // namespace

// libusb.h gives these C linkage.
int libusb_init(libusb_context** ctx)
{
    *ctx = token<libusb_context>();
    return 0;
}
void libusb_exit(libusb_context*) {}

ssize_t libusb_get_device_list(libusb_context*, libusb_device*** list)
{
    static std::array<libusb_device*, 2> devices{ token<libusb_device>(), nullptr };
    *list = devices.data();
    return 1;
}
void libusb_free_device_list(libusb_device**, int) {}

int libusb_get_device_descriptor(libusb_device*, libusb_device_descriptor* desc)
{
    *desc = {};
    desc->idVendor = 0x1d50;
    desc->idProduct = 0x6089;
    desc->bcdDevice = 0x0106;
    desc->iSerialNumber = 1;
    return 0;
}

int libusb_get_string_descriptor_ascii(libusb_device_handle*, uint8_t, unsigned char* data, int)
{
    constexpr int serial_len = 32;
    *std::fill_n(data, serial_len, '0') = 0;
    return serial_len;
}

int libusb_open(libusb_device*, libusb_device_handle** dev_handle)
{
    *dev_handle = token<libusb_device_handle>();
    return 0;
}
void libusb_close(libusb_device_handle*) {}
libusb_device* libusb_get_device(libusb_device_handle*) { return token<libusb_device>(); }

int libusb_get_configuration(libusb_device_handle*, int* config)
{
    *config = 1;
    return 0;
}

int libusb_get_active_config_descriptor(libusb_device*, libusb_config_descriptor** config)
{
    static libusb_config_descriptor without_interfaces{};
    *config = &without_interfaces;
    return 0;
}
void libusb_free_config_descriptor(libusb_config_descriptor*) {}
int libusb_claim_interface(libusb_device_handle*, int) { return 0; }
int libusb_release_interface(libusb_device_handle*, int) { return 0; }

int libusb_control_transfer(libusb_device_handle*, uint8_t, uint8_t bRequest, uint16_t wValue,
                            uint16_t wIndex, unsigned char* data, uint16_t wLength, unsigned)
{
    return the_board().control(bRequest, wValue, wIndex, data, wLength);
}

libusb_transfer* libusb_alloc_transfer(int)
{
    return static_cast<libusb_transfer*>(std::calloc(1, sizeof(libusb_transfer)));
}
void libusb_free_transfer(libusb_transfer* transfer) { std::free(transfer); }

int libusb_submit_transfer(libusb_transfer* transfer)
{
    the_board().submit(transfer);
    return 0;
}
int libusb_cancel_transfer(libusb_transfer* transfer) { return the_board().cancel(transfer); }
void libusb_interrupt_event_handler(libusb_context*) {}

int libusb_handle_events_timeout(libusb_context*, timeval*)
{
    the_board().serve();
    return 0;
}
