// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/formats/wifi_format.h"
#include "link/receiver.h"
#include <gnuradio/ici/kernel/wifi_receiver.h>

#include <cmath>

namespace gr::ici::kernel {

namespace {

constexpr double full_bandwidth_hz = 20e6;
constexpr double most_oversampling = 16;
constexpr int64_t converted_chunk_len = 8192; // small enough to stay in the cache

// The filter passes carriers to 29.4, which leaves room for an offset of 3, and lets the next
// channel fold onto none below that.
constexpr double channel_cutoff = 0.52;
constexpr double channel_transition = 0.12;
// No rate can be read below this, and the second training of an 802.11n frame that has lost
// its head looks like such a frame.
constexpr double least_reported_snr_db = -2;

double step_of(const wifi_config& config)
{
    const double width_hz = config.bandwidth_hz;
    require(width_hz == 20e6 || width_hz == 10e6 || width_hz == 5e6, "bandwidth", width_hz,
            "20e6, 10e6 or 5e6");
    return require_between("sample_rate", config.sample_rate_hz.value_or(width_hz), width_hz,
                           most_oversampling * width_hz) /
           width_hz;
}

link_config receiver_settings(const wifi_config& config)
{
    link_config settings;
    settings.estimator = config.estimator;
    settings.max_cfo = config.max_cfo;
    settings.threshold = config.threshold;
    settings.report_channel = config.report_channel;
    return settings;
}

} // namespace

wifi_receiver::wifi_receiver(const wifi_config& config, frame_receiver::listener on_frame)
    : d_step(step_of(config)), d_on_frame(std::move(on_frame)),
      d_receiver(std::make_unique<receiver>(
          std::make_unique<wifi_format>(config.bandwidth_hz / full_bandwidth_hz),
          receiver_settings(config), [this](const frame_report& frame) { report(frame); })),
      d_converter({ d_step, channel_cutoff, channel_transition })
{
}

wifi_receiver::~wifi_receiver() = default;

void wifi_receiver::keep_cells(bool keep) { d_receiver->keep_cells(keep); }
void wifi_receiver::catch_up() { d_receiver->catch_up(); }

void wifi_receiver::process(const sample* in, int64_t n)
{
    if (d_step == 1) {
        d_receiver->process(in, n);
        return;
    }
    for (int64_t done = 0; done < n; done += converted_chunk_len) {
        d_converter.process(in + done, std::min(converted_chunk_len, n - done), d_converted);
        receive_converted();
    }
    d_input_end += n;
}

void wifi_receiver::receive_converted()
{
    d_receiver->process(d_converted.data(), static_cast<int64_t>(d_converted.size()));
    d_converted_end += static_cast<int64_t>(d_converted.size());
    d_converted.clear();
}

void wifi_receiver::flush()
{
    if (d_step != 1) {
        d_converter.flush(d_converted);
        receive_converted();
    }
    d_receiver->flush();
    d_input_start = d_input_end;
    d_converted_start = d_converted_end;
}

void wifi_receiver::report(const frame_report& frame)
{
    if (!frame.crc_ok && !frame.is_foreign && frame.snr_db < least_reported_snr_db)
        return;
    if (d_step == 1) {
        d_on_frame(frame);
        return;
    }
    d_report = frame;
    d_report.start =
        d_input_start + std::llround(static_cast<double>(frame.start - d_converted_start) * d_step);
    d_on_frame(d_report);
}

interference wifi_receiver::found() const
{
    interference all = d_receiver->found();
    for (spur& each : all.spurs) {
        each.frequency /= d_step;
        each.width /= d_step;
    }
    return all;
}

} // namespace gr::ici::kernel
