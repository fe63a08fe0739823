// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/common.h>

#include <algorithm>
#include <cmath>

namespace gr::ici::kernel {

int require_range(const char* name, int value, int lowest, int highest)
{
    return static_cast<int>(require_between(name, value, lowest, highest));
}

double require_between(const char* name, double value, double lowest, double highest)
{
    if (value >= lowest && value <= highest)
        return value;
    std::ostringstream message;
    message.precision(10);
    message << name << " must be from " << lowest << " to " << highest << ", not " << value;
    throw std::invalid_argument(message.str());
}

double require_finite(const char* name, double value)
{
    require(std::isfinite(value), name, value, "finite");
    return value;
}

int require_fft_len(int fft_len)
{
    require(fft_len >= 16 && fft_len <= 32768 && fft_len % 2 == 0, "fft_len", fft_len,
            "an even number from 16 to 32768");
    return fft_len;
}

int require_choice(const char* name, const std::string& value,
                   const std::vector<std::string>& choices)
{
    const auto found = std::find(choices.begin(), choices.end(), value);
    std::string listed;
    for (const auto& choice : choices)
        listed += (listed.empty() ? "one of " : ", ") + choice;
    require(found != choices.end(), name, "'" + value + "'", listed);
    return static_cast<int>(found - choices.begin());
}

} // namespace gr::ici::kernel
