// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::ici::kernel {

using sample = std::complex<float>;
using samples = std::vector<sample>;
using bytes = std::vector<uint8_t>;

constexpr double pi = 3.14159265358979323846;
constexpr double two_pi = 2 * pi;

//! Throws std::invalid_argument (ValueError in Python), naming the parameter.
template <class Value>
void require(bool holds, const char* name, const Value& value, const std::string& wanted)
{
    if (holds)
        return;
    std::ostringstream message;
    message << name << " must be " << wanted << ", not " << value;
    throw std::invalid_argument(message.str());
}

// Each of these returns the value that it checked.
int require_range(const char* name, int value, int lowest, int highest);
double require_between(const char* name, double value, double lowest, double highest);
double require_finite(const char* name, double value);
int require_fft_len(int fft_len);

//! The index of `value` in `choices`.
int require_choice(const char* name, const std::string& value,
                   const std::vector<std::string>& choices);

//! The FFT bin of a signed carrier number, or any index on a ring of `len`.
inline int wrap_index(int64_t index, int len)
{
    const auto rest = static_cast<int>(index % len);
    return rest < 0 ? rest + len : rest;
}

} // namespace gr::ici::kernel
