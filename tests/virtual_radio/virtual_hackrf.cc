// SPDX-License-Identifier: GPL-3.0-or-later

// A SoapySDR driver that behaves as two HackRFs do, with a file for the air between them.
//
// It registers as "hackrf", so load it only with SOAPY_SDR_ROOT hiding the real driver.
// Like that driver it lists whole megahertz, wraps past full scale, switches the amplifier on
// for a high gain, and loses what is queued when it stops. Arguments:
//   air=FILE
//   overflow_every=N  loses every Nth receive buffer
//   bursts=1          sends at each end-of-burst and only then, and has times, as a USRP does
//   rate_scale=X      runs at X times the rate that is asked for, and says so
//   underflows=1      reports an underflow after each write
//   stuck=WHAT        ignores the "frequency" or the "gain" without a word

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <complex>
#include <deque>
#include <fstream>
#include <map>
#include <random>
#include <thread>

namespace {

using sample = std::complex<float>;
using level_pair = std::array<int8_t, 2>;

constexpr size_t buffer_len = 131072;
constexpr size_t n_queued = 19; // the driver's 15 buffers, and libhackrf's 4
constexpr double start_s = 100;
constexpr double crystal_error = 40e-6; // the transmitter's, on carrier and clock alike

std::string argument(const SoapySDR::Kwargs& arguments, const char* key, const char* otherwise)
{
    return arguments.count(key) != 0 ? arguments.at(key) : otherwise;
}

level_pair wrap(sample x)
{
    return { static_cast<int8_t>(std::lround(x.real() * 127)),
             static_cast<int8_t>(std::lround(x.imag() * 127)) };
}

level_pair quantise(sample x)
{
    const auto level = [](float part) {
        return static_cast<int8_t>(std::clamp(std::lround(part * 127), -128L, 127L));
    };
    return { level(x.real()), level(x.imag()) };
}

class virtual_hackrf : public SoapySDR::Device
{
public:
    explicit virtual_hackrf(const SoapySDR::Kwargs& arguments)
        : d_air_path(arguments.at("air")), d_sends_bursts(arguments.count("bursts") != 0),
          d_overflow_every(std::stoul(argument(arguments, "overflow_every", "0"))),
          d_rate_scale(std::stod(argument(arguments, "rate_scale", "1"))),
          d_stuck(argument(arguments, "stuck", "")),
          d_underflows(arguments.count("underflows") != 0)
    {
    }

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return { SOAPY_SDR_CF32 };
    }
    std::vector<std::string> listAntennas(int, size_t) const override { return { "TX/RX" }; }
    std::string getAntenna(int, size_t) const override { return "TX/RX"; }
    std::vector<std::string> listGains(int direction, size_t) const override
    {
        if (direction == SOAPY_SDR_TX)
            return { "VGA", "AMP" };
        return { "LNA", "AMP", "VGA" };
    }
    SoapySDR::Range getGainRange(int direction, size_t, const std::string& name) const override
    {
        const double vga_db = direction == SOAPY_SDR_TX ? 47 : 62;
        return { 0, name == "AMP" ? 14 : name == "LNA" ? 40 : vga_db };
    }
    void setGain(int direction, size_t channel, double gain_db) override
    {
        const double amp_db = gain_db >= (direction == SOAPY_SDR_TX ? 24 : 52) ? 14 : 0;
        setGain(direction, channel, "AMP", amp_db);
        setGain(direction, channel, "VGA", gain_db - amp_db);
    }
    void setGain(int, size_t, const std::string& name, double gain_db) override
    {
        if (d_stuck == "gain")
            return;
        d_tuning.gain_db += gain_db - d_gains_db.at(name);
        d_gains_db.at(name) = gain_db;
    }
    double getGain(int, size_t, const std::string& name) const override
    {
        return d_gains_db.at(name);
    }
    std::vector<std::string> listFrequencies(int, size_t) const override { return { "RF" }; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string&) const override
    {
        return { { 0, 7.25e9 } };
    }
    void setFrequency(int, size_t, const std::string&, double hertz,
                      const SoapySDR::Kwargs&) override
    {
        if (d_stuck != "frequency")
            d_tuning.frequency_hz = hertz;
    }
    double getFrequency(int, size_t, const std::string&) const override
    {
        return d_tuning.frequency_hz;
    }
    std::vector<double> listSampleRates(int, size_t) const override
    {
        std::vector<double> rates;
        for (int mega = 1; mega <= 20; mega++)
            rates.push_back(mega * 1e6);
        return rates;
    }
    bool hasHardwareTime(const std::string&) const override { return d_sends_bursts; }
    void setSampleRate(int, size_t, double rate) override { d_tuning.rate = rate * d_rate_scale; }
    double getSampleRate(int, size_t) const override { return d_tuning.rate; }

    SoapySDR::Stream* setupStream(int, const std::string&, const std::vector<size_t>&,
                                  const SoapySDR::Kwargs&) override
    {
        return reinterpret_cast<SoapySDR::Stream*>(this);
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return buffer_len; }
    int activateStream(SoapySDR::Stream*, int, long long, size_t) override
    {
        d_is_active = true;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream*, int, long long) override
    {
        d_is_active = false;
        return 0;
    }

    // Sends full buffers only, in real time, and ignores end-of-burst.
    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t n, int& flags, long long,
                    long) override
    {
        d_has_written = true;
        n = std::min(n, buffer_len - d_levels.size());
        const auto* in = static_cast<const sample*>(buffers[0]);
        std::transform(in, in + n, std::back_inserter(d_levels), wrap);
        if (d_sends_bursts ? (flags & SOAPY_SDR_END_BURST) != 0 : d_levels.size() == buffer_len) {
            if (!d_air_out.is_open()) {
                d_air_out.open(d_air_path, std::ios::binary);
                d_air_out.write(reinterpret_cast<const char*>(&d_tuning), sizeof d_tuning);
            }
            d_queue.push_back(d_levels);
            if (d_queue.size() > (d_sends_bursts ? 0 : n_queued)) {
                const auto n_bytes = sizeof(level_pair) * d_queue.front().size();
                d_air_out
                    .write(reinterpret_cast<const char*>(d_queue.front().data()),
                           static_cast<std::streamsize>(n_bytes))
                    .flush();
                d_queue.pop_front();
            }
            std::this_thread::sleep_for(std::chrono::duration<double>(
                static_cast<double>(d_levels.size()) / d_tuning.rate));
            d_levels.clear();
        }
        return static_cast<int>(n);
    }

    int readStreamStatus(SoapySDR::Stream*, size_t&, int&, long long&, long timeout_us) override
    {
        if (d_underflows && d_has_written.exchange(false))
            return SOAPY_SDR_UNDERFLOW;
        std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
        return SOAPY_SDR_TIMEOUT;
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t n, int& flags,
                   long long& time_ns, long) override
    {
        flags = d_sends_bursts ? SOAPY_SDR_HAS_TIME : 0;
        time_ns = std::llround((start_s + static_cast<double>(d_position) / d_tuning.rate) * 1e9);
        if (!d_is_active) // gr-uhd reads until this happens, and would hang without it
            return SOAPY_SDR_TIMEOUT;
        if (d_position == 0)
            load_air();
        if (d_overflow_every > 0 &&
            d_position % (d_overflow_every * buffer_len) == (d_overflow_every - 1) * buffer_len) {
            d_position += buffer_len;
            return SOAPY_SDR_OVERFLOW;
        }
        n = std::min(n, buffer_len - d_position % buffer_len);
        std::generate_n(static_cast<sample*>(buffers[0]), n,
                        [this] { return receive(d_position++); });
        return static_cast<int>(n);
    }

private:
    struct tuning {
        double frequency_hz = 0;
        double rate = 8e6;
        double gain_db = 0;
    };

    void load_air()
    {
        std::ifstream air(d_air_path, std::ios::binary | std::ios::ate);
        if (!air)
            return;
        d_levels.resize((static_cast<size_t>(air.tellg()) - sizeof d_sender) / sizeof(level_pair));
        air.seekg(0).read(reinterpret_cast<char*>(&d_sender), sizeof d_sender);
        air.read(reinterpret_cast<char*>(d_levels.data()),
                 static_cast<std::streamsize>(sizeof(level_pair) * d_levels.size()));
    }

    sample sent(size_t index) const
    {
        return index < d_levels.size() ? sample(d_levels[index][0], d_levels[index][1]) / 127.F : 0;
    }

    sample receive(size_t position)
    {
        // Cubic interpolation is enough for a signal that is oversampled.
        const double time =
            static_cast<double>(position) * (1 + crystal_error) * d_sender.rate / d_tuning.rate;
        const auto at = static_cast<size_t>(time);
        const auto t = static_cast<float>(time - static_cast<double>(at));
        sample x = (sent(at + 2) * (t + 1) - sent(at - 1) * (t - 2)) * (t * (t - 1) / 6) +
                   (sent(at) * (t - 1) - sent(at + 1) * t) * ((t + 1) * (t - 2) / 2);

        const double offset_hz =
            d_sender.frequency_hz * (1 + crystal_error) - d_tuning.frequency_hz;
        const double turns =
            std::fmod(offset_hz * static_cast<double>(position) / d_tuning.rate, 1.0);
        x *= std::polar(0.5F, static_cast<float>(2 * M_PI * turns));
        x = sample(x.real(), 1.03F * x.imag() + 0.03F * x.real()); // IQ imbalance
        const level_pair levels =
            quantise(x + sample(0.1F + d_noise(d_random), -0.06F + d_noise(d_random)));
        return sample(levels[0], levels[1]) / 127.F;
    }

    const std::string d_air_path;
    const bool d_sends_bursts;
    const size_t d_overflow_every;
    const double d_rate_scale;
    const std::string d_stuck;
    const bool d_underflows;
    std::atomic<bool> d_has_written = false;
    std::map<std::string, double> d_gains_db{ { "LNA", 0 }, { "AMP", 0 }, { "VGA", 0 } };
    std::deque<std::vector<level_pair>> d_queue;
    tuning d_tuning, d_sender;
    std::vector<level_pair> d_levels;
    std::ofstream d_air_out;
    std::atomic<bool> d_is_active = false;
    size_t d_position = 0;
    std::minstd_rand d_random;
    std::normal_distribution<float> d_noise{ 0, 0.01F };
};

const SoapySDR::Registry registration(
    "hackrf",
    [](const SoapySDR::Kwargs& hints) {
        return hints.count("air") != 0 ? SoapySDR::KwargsList{ hints } : SoapySDR::KwargsList{};
    },
    [](const SoapySDR::Kwargs& arguments) -> SoapySDR::Device* {
        return new virtual_hackrf(arguments);
    },
    SOAPY_SDR_ABI_VERSION);

} // namespace
