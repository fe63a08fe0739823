// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/ici/kernel/stream_clock.h>

#include <cmath>

namespace gr::ici::kernel {

namespace {

// Samples. A time is exact, but a resampler moves its tag by up to half a sample.
constexpr double time_tolerance = 0.75;
// Of a decimation: how near the two rates' ratio must be to a whole number.
constexpr double ratio_tolerance = 1e-3;
constexpr double longest_offset_s = 1e15;

} // namespace

stream_clock::verdict stream_clock::take(int64_t position, const source_tags& tags)
{
    // A first value says nothing of a change if a time comes with it, to judge by.
    const auto differs = [&](const std::optional<double>& now,
                             const std::optional<double>& before) {
        return now && (before ? *now != *before : !(tags.time && d_last.time));
    };
    const bool has_new_rate = differs(tags.rate_hz, d_last.rate_hz);
    bool is_broken = has_new_rate || differs(tags.frequency_hz, d_last.frequency_hz);
    const bool is_suspect = !tags.time && tags.rate_hz && tags.frequency_hz;
    if (has_new_rate) {
        d_last.time.reset();
        d_measured_rate_hz.reset();
        d_trusts_measured_rate = false;
    }
    d_last.rate_hz = tags.rate_hz ? tags.rate_hz : d_last.rate_hz;
    d_last.frequency_hz = tags.frequency_hz ? tags.frequency_hz : d_last.frequency_hz;

    if (tags.time)
        is_broken = !take_time(position, *tags.time) || is_broken;
    else if (is_broken || is_suspect)
        d_last.time.reset();
    if (position <= d_start)
        return verdict::unbroken;
    return is_broken ? verdict::broken : is_suspect ? verdict::suspect : verdict::unbroken;
}

// False if it shows that samples were lost, or if it is the first and so marks something.
bool stream_clock::take_time(int64_t position, const time_stamp& time)
{
    const auto before = d_last.time;
    const auto len = static_cast<double>(position - d_time_position);
    d_last.time = time;
    d_time_position = position;
    if (!before)
        return false;

    const double elapsed_s = static_cast<double>(time.whole_s - before->whole_s) +
                             (time.fraction_s - before->fraction_s);
    if (!(elapsed_s > 0))
        return false;
    const auto fits = [=](const std::optional<double>& rate_hz, double tolerance) {
        return rate_hz && std::abs(elapsed_s * *rate_hz - len) < tolerance;
    };
    if (fits(d_last.rate_hz, time_tolerance)) {
        d_trusts_measured_rate = false;
        return true;
    }
    const double decimation = d_last.rate_hz.value_or(0) * elapsed_s / len;
    const bool may_be_measured =
        !d_last.rate_hz ||
        (decimation > 1.5 && std::abs(decimation / std::round(decimation) - 1) < ratio_tolerance);
    const bool is_steady =
        may_be_measured &&
        (d_measured_rate_hz ? fits(d_measured_rate_hz, time_tolerance * (1 + len / d_measured_len))
                            : !d_last.rate_hz);
    if (is_steady || !d_trusts_measured_rate) {
        d_trusts_measured_rate = is_steady && d_measured_rate_hz;
        d_measured_rate_hz = len / elapsed_s;
        d_measured_len = len;
    }
    return is_steady;
}

std::optional<time_stamp> stream_clock::time_at(int64_t position) const
{
    const auto rate_hz =
        d_trusts_measured_rate || !d_last.rate_hz ? d_measured_rate_hz : d_last.rate_hz;
    if (!d_last.time || (!rate_hz && position != d_time_position))
        return std::nullopt;
    const double offset_s = d_last.time->fraction_s +
                            static_cast<double>(position - d_time_position) / rate_hz.value_or(1);
    if (!(std::abs(offset_s) < longest_offset_s))
        return std::nullopt;
    const time_stamp time{ d_last.time->whole_s + static_cast<int64_t>(std::floor(offset_s)),
                           offset_s - std::floor(offset_s) };
    return time.whole_s < 0 ? std::nullopt : std::optional(time);
}

} // namespace gr::ici::kernel
