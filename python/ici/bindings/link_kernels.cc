// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"
#include <gnuradio/ici/kernel/frame_encoder.h>
#include <gnuradio/ici/kernel/frame_receiver.h>
#include <gnuradio/ici/kernel/preamble.h>
#include <gnuradio/ici/kernel/stream_clock.h>
#include <gnuradio/ici/kernel/vector_math.h>

namespace gr::ici::python {

namespace {

py::dict describe(const kernel::frame_mark& mark)
{
    return py::dict("start"_a = std::max<int64_t>(0, mark.start), "cfo"_a = mark.cfo,
                    "snr_db"_a = mark.snr_db);
}

// The keys are those of ofdm_rx's port "stats", with the payload added.
py::dict describe(const kernel::frame_report& frame)
{
    py::dict report("start"_a = frame.start, "seq"_a = py::none(), "crc_ok"_a = frame.crc_ok,
                    "cfo"_a = frame.cfo, "snr_db"_a = frame.snr_db,
                    "iq_swapped"_a = frame.iq_swapped);
    if (frame.level_dbfs)
        report["level_dbfs"] = *frame.level_dbfs;
    if (frame.evm_db)
        report["evm_db"] = *frame.evm_db;
    if (frame.doppler)
        report["doppler"] = *frame.doppler;
    if (!frame.channel.empty())
        report["channel"] = to_array(frame.channel);
    if (frame.wifi) {
        report["mbps"] = frame.wifi->mbps;
        report["length"] = frame.wifi->length;
    }
    if (frame.header) {
        report["seq"] = frame.header->seq;
        report["length"] = frame.header->payload_len;
        report["modulation"] =
            kernel::modulation_names()[static_cast<int>(frame.header->payload_modulation)];
        report["repaired_bits"] = frame.repaired_bits;
    }
    if (!frame.payload.empty())
        report[frame.crc_ok ? "payload" : "damaged_payload"] =
            py::bytes(reinterpret_cast<const char*>(frame.payload.data()), frame.payload.size());
    return report;
}

//! Collects what the receiver reports during one call.
template <class Receiver>
struct listing {
    template <class Config>
    explicit listing(const Config& config)
        : receiver(config, [this](const kernel::frame_report& frame) {
              if (frame.is_foreign)
                  n_foreign++;
              else
                  reports.append(describe(frame));
          })
    {
    }

    py::list take_reports() { return std::exchange(reports, py::list()); }

    py::list reports;
    uint64_t n_foreign = 0;
    Receiver receiver;
};

template <class Receiver>
auto bind_receiver(py::module_& module, const char* name, const char* doc)
{
    using bound = listing<Receiver>;
    py::class_<bound> made(module, name, doc);
    made.def(
            "process",
            [](bound& self, const sample_array& samples) {
                self.receiver.process(samples.data(), samples.size());
                return self.take_reports();
            },
            "samples"_a,
            "A dict for each frame that ended in these samples; a good one has a \"payload\".")
        .def(
            "flush",
            [](bound& self) {
                self.receiver.flush();
                return self.take_reports();
            },
            "Marks a break or the end of the stream, and reports the open frame.")
        .def(
            "interference",
            [](const bound& self) { return python::describe(self.receiver.found()); },
            interference_doc);
    return made;
}

sample_array encode_bursts(kernel::frame_encoder& encoder, const std::vector<std::string>& payloads,
                           uint64_t seq, int gap)
{
    const auto len_of = [](const std::string& payload) {
        return static_cast<int>(std::min<size_t>(payload.size(), INT32_MAX));
    };
    kernel::require_range("gap", gap, 0, 1 << 30);
    py::ssize_t n_samples = 0;
    for (const std::string& payload : payloads)
        n_samples += py::ssize_t{ gap } + encoder.frame_len(len_of(payload));
    sample_array bursts(n_samples);
    sample* out = bursts.mutable_data();
    for (const std::string& payload : payloads) {
        encoder.encode(reinterpret_cast<const uint8_t*>(payload.data()), len_of(payload),
                       static_cast<uint16_t>(seq++), out);
        out = std::fill_n(out + encoder.frame_len(len_of(payload)), gap, 0);
    }
    return bursts;
}

py::list take_marks(kernel::preamble_finder& finder)
{
    py::list marks;
    while (const auto mark = finder.next())
        marks.append(describe(*mark));
    return marks;
}

void bind_stream_clock(py::module_& module)
{
    using kernel::stream_clock;
    using time_pair = std::optional<std::pair<int64_t, double>>;
    py::class_<stream_clock>(module, "StreamClock", "Reads breaks and times from a radio's tags.")
        .def(py::init<int64_t>(), "start"_a = 0)
        .def(
            "take_tags",
            [](stream_clock& self, int64_t position, time_pair time, std::optional<double> rate_hz,
               std::optional<double> frequency_hz) {
                kernel::source_tags tags{ {}, rate_hz, frequency_hz };
                if (time)
                    tags.time = { time->first, time->second };
                return self.take(position, tags) != stream_clock::verdict::unbroken;
            },
            "position"_a, "rx_time"_a = py::none(), "rx_rate"_a = py::none(),
            "rx_freq"_a = py::none(),
            "Takes all the tags on one sample. True for an overflow or a retune.")
        .def(
            "time_at",
            [](const stream_clock& self, int64_t position) {
                const auto time = self.time_at(position);
                return time ? time_pair({ time->whole_s, time->fraction_s }) : std::nullopt;
            },
            "position"_a, "Whole seconds and a fraction, or None.");
}

void bind_constellation(py::module_& module)
{
    using kernel::constellation;
    py::class_<constellation>(module, "Constellation",
                              "A Gray-coded constellation with a mean power of 1.")
        .def(py::init([](const std::string& name) {
                 return constellation::of(kernel::parse_modulation(name));
             }),
             "modulation"_a)
        .def_property_readonly("bits_per_point", &constellation::bits_per_point)
        .def_property_readonly(
            "points", [](const constellation& self) { return to_array(self.points()); },
            "Indexed by their bits, first bit highest.")
        .def(
            "map",
            [](const constellation& self, const array<uint8_t>& bits) {
                sample_array points(rows_of(bits, self.bits_per_point()));
                self.map(bits.data(), size_of(points), points.mutable_data());
                return points;
            },
            "bits"_a, "A flat array of bits, one to a byte, to points.")
        .def(
            "soft_bits",
            [](const constellation& self, const sample_array& points) {
                const std::vector<float> weights(size_of(points), 1);
                array<float> soft(points.size() * self.bits_per_point());
                self.soft_bits(points.data(), weights.data(), size_of(points), soft.mutable_data());
                return soft;
            },
            "points"_a, "A flat array of soft bits, positive for 1.");
}

} // namespace

kernel::link_config to_link_config(const py::object& config)
{
    kernel::link_config native;
    if (config.is_none())
        return native;
    kernel::require(py::hasattr(config, "repair_bits"), "config", std::string(py::repr(config)),
                    "an ici.LinkConfig");
    const auto read = [&](const char* name, auto& field) {
        try {
            field = config.attr(name).cast<std::decay_t<decltype(field)>>();
        } catch (const py::cast_error&) {
            kernel::require(
                false, name, std::string(py::repr(config.attr(name))),
                std::string("of the type ") +
                    py::str(py::type::of(py::cast(field)).attr("__name__")).cast<std::string>());
        }
    };
    read("fft_len", native.fft_len);
    read("cp_len", native.cp_len);
    read("self_cancel", native.self_cancel);
    read("modulation", native.modulation);
    read("fec", native.fec);
    read("amplitude", native.amplitude);
    read("estimator", native.estimator);
    read("max_cfo", native.max_cfo);
    read("threshold", native.threshold);
    read("receive_window", native.receive_window);
    read("repair_bits", native.repair_bits);
    const auto read_if_there = [&](const char* name, auto& field) {
        if (py::hasattr(config, name)) // a user's own settings class may lack it
            read(name, field);
    };
    read_if_there("report_channel", native.report_channel);
    read_if_there("cancel_ici", native.cancel_ici);
    read_if_there("code_rate", native.code_rate);
    read_if_there("pilots", native.pilots);
    read_if_there("limit_peaks", native.limit_peaks);
    kernel::require_link_fft_len(native.fft_len); // before a pulse is designed for it
    read("pulse_weights", native.pulse_weights);
    return native;
}

void bind_link_kernels(py::module_& module)
{
    module.attr("MODULATIONS") = py::tuple(py::cast(kernel::modulation_names()));
    module.attr("CODE_RATES") = py::tuple(py::cast(kernel::code_rate_names()));
    module.attr("LINK_ESTIMATORS") = py::tuple(py::cast(kernel::link_estimator_names()));
    module.def("_decode_conv", [](const array<float>& soft) {
        kernel::bytes bits(kernel::require_range("steps", size_of(soft) / 2, 7, 1 << 20) -
                           kernel::conv_code::tail_len);
        const auto n_bits = static_cast<int>(bits.size());
        kernel::conv_code(n_bits).decode(soft.data(), n_bits, bits.data());
        return to_array(bits);
    });
    module.attr("MAX_PAYLOAD_LEN") = kernel::max_payload_len;
    module.def("vector_path_active", &kernel::vector_path_active,
               "False when the CPU lacks AVX2, or VOLK_GENERIC is set.");
    module.def(
        "preamble", [](int fft_len) { return to_array(kernel::preamble::waveform(fft_len)); },
        "fft_len"_a = 64, "The link's preamble, with a mean power of 1.");
    module.def(
        "frame_len",
        [](const py::object& config, int payload_len) {
            const kernel::frame_layout layout(to_link_config(config));
            return layout.frame_len(layout.header_for(payload_len));
        },
        "config"_a, "payload_len"_a, "A frame's length in samples.");
    bind_constellation(module);
    bind_stream_clock(module);

    py::class_<kernel::frame_encoder>(module, "FrameEncoder", "The kernel of ofdm_tx.")
        .def(py::init([](const py::object& config) {
                 return std::make_unique<kernel::frame_encoder>(to_link_config(config));
             }),
             "config"_a = py::none())
        .def(
            "encode",
            [](kernel::frame_encoder& self, const py::bytes& payload, uint64_t seq) {
                const std::string data = payload;
                const auto len = static_cast<int>(std::min<size_t>(data.size(), INT32_MAX));
                sample_array frame(self.frame_len(len));
                self.encode(reinterpret_cast<const uint8_t*>(data.data()), len,
                            static_cast<uint16_t>(seq), frame.mutable_data());
                return frame;
            },
            "payload"_a, "seq"_a = 0, "One frame. The header holds `seq` modulo 65536.")
        .def("encode_bursts", &encode_bursts, "payloads"_a, "seq"_a = 0, "gap"_a = 0,
             "A frame and `gap` zeros for each payload, numbered from `seq`.");

    bind_receiver<kernel::frame_receiver>(module, "FrameReceiver", "The kernel of ofdm_rx.")
        .def(py::init([](const py::object& config) {
                 return std::make_unique<listing<kernel::frame_receiver>>(to_link_config(config));
             }),
             "config"_a = py::none())
        .def(
            "catch_up",
            [](listing<kernel::frame_receiver>& self) {
                self.receiver.catch_up();
                return self.take_reports();
            },
            "For a pause in the stream: reports a frame that waits only for the samples after it.");

    using wifi_listing = listing<kernel::wifi_receiver>;
    bind_wifi_settings(
        bind_receiver<kernel::wifi_receiver>(module, "WifiReceiver", "The kernel of wifi_rx."),
        [](const kernel::wifi_config& config) { return std::make_unique<wifi_listing>(config); })
        .def(
            "n_skipped", [](const wifi_listing& self) { return self.n_foreign; },
            "Frames of 802.11n and later.");

    py::class_<kernel::preamble_finder>(module, "PreambleFinder", "The kernel of frame_sync.")
        .def(py::init<int, double, double>(), "fft_len"_a = 64, "max_cfo"_a = 16.0,
             "threshold"_a = 0.25)
        .def(
            "process",
            [](kernel::preamble_finder& self, const sample_array& samples) {
                py::list marks;
                for (int done = 0, n = size_of(samples); done < n; done += 8192) {
                    self.push(samples.data() + done, std::min(8192, n - done), INT64_MAX);
                    marks += take_marks(self);
                }
                return marks;
            },
            "samples"_a, "A dict of start, cfo and snr_db for each preamble.")
        .def(
            "flush",
            [](kernel::preamble_finder& self) {
                const int64_t end = self.window().end();
                self.end_stream();
                py::list marks = take_marks(self);
                self.reset(end);
                return marks;
            },
            "Marks the end of the stream, and finds a preamble at its very end.");
}

} // namespace gr::ici::python
