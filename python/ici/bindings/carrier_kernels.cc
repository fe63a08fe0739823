// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"
#include <gnuradio/ici/kernel/hfmsdd.h>
#include <gnuradio/ici/kernel/ici_equalizer.h>
#include <gnuradio/ici/kernel/pulse.h>
#include <gnuradio/ici/kernel/rotator.h>
#include <gnuradio/ici/kernel/self_cancel.h>

namespace gr::ici::python {

namespace {

template <class Kernel>
py::class_<Kernel> pulse_class(py::module_& module, const char* name, const char* doc)
{
    return py::class_<Kernel>(module, name, doc)
        .def(py::init([](int fft_len, const array<float>& weights, int overlap,
                         std::optional<int> prefix_len, bool shift) {
                 return std::make_unique<Kernel>(
                     kernel::pulse_format(fft_len, to_vector(weights), overlap, prefix_len, shift));
             }),
             "fft_len"_a, "weights"_a, "overlap"_a = 0, "prefix_len"_a = py::none(),
             "shift"_a = false);
}

void bind_pulses(py::module_& module)
{
    pulse_class<kernel::pulse_shaper>(module, "PulseShaper", "The kernel of pulse_shaper.")
        .def(
            "shape",
            [](kernel::pulse_shaper& self, const sample_array& carriers) {
                const kernel::pulse_format& format = self.format();
                const py::ssize_t n = rows_of(carriers, format.fft_len);
                sample_array out(n * format.hop() + format.overlap);
                for (py::ssize_t i = 0; i < n; i++)
                    self.shape(carriers.data() + i * format.fft_len,
                               out.mutable_data() + i * format.hop());
                self.flush(out.mutable_data() + n * format.hop());
                return out;
            },
            "carriers"_a, "A row for each symbol in, a whole burst out.");

    pulse_class<kernel::pulse_receiver>(module, "PulseReceiver", "The kernel of pulse_receiver.")
        .def(
            "receive",
            [](kernel::pulse_receiver& self, const sample_array& samples) {
                const kernel::pulse_format& format = self.format();
                const int n = std::max(0, size_of(samples) - format.overlap) / format.hop();
                sample_array out({ n, format.fft_len });
                for (int i = 0; i < n; i++)
                    self.receive(samples.data() + i * format.hop(), out.mutable_data(i));
                return out;
            },
            "samples"_a, "A whole burst in, a row for each symbol out.");
}

void bind_differential(py::module_& module)
{
    module.def(
        "differential_encode",
        [](const array<uint8_t>& steps, int order) {
            kernel::require(steps.ndim() == 2, "steps", "of this shape",
                            "a table with a row for each symbol");
            kernel::differential_encoder encoder(static_cast<int>(steps.shape(1)), order);
            sample_array out({ steps.shape(0) + 1, steps.shape(1) });
            encoder.restart(out.mutable_data());
            for (py::ssize_t i = 0; i < steps.shape(0); i++)
                encoder.encode(steps.data(i), out.mutable_data(i + 1));
            return out;
        },
        "steps"_a, "order"_a,
        "The kernel of differential_encoder: a reference, then a row for each row of steps.");

    py::class_<kernel::hfmsdd>(module, "Hfmsdd", "The kernel of hfmsdd.")
        .def(py::init<int, int, int, int, std::optional<double>, double, bool>(), "n_carriers"_a,
             "order"_a, "window"_a = 3, "hypotheses"_a = 7, "step"_a = py::none(),
             "smoothing"_a = 0.1, "adaptive"_a = false)
        .def_property_readonly("offset", &kernel::hfmsdd::offset)
        .def_property_readonly("metric", &kernel::hfmsdd::metric,
                               "The last window's maximum, summed over the carriers.")
        .def(
            "detect",
            [](kernel::hfmsdd& self, const sample_array& carriers, bool flush) {
                const int width = self.n_carriers();
                const int n = rows_of(carriers, width);
                array<uint8_t> steps({ n + self.window(), width });
                int done = 0;
                for (int i = 0; i < n; i++)
                    done +=
                        self.push(carriers.data() + i * width, steps.mutable_data() + done * width);
                done += flush ? self.flush(steps.mutable_data() + done * width) : 0;
                steps.resize({ done, width });
                return steps;
            },
            "carriers"_a, "flush"_a = true,
            "Rows of carriers in, rows of steps out. Without `flush`, a partial window waits.");
}

} // namespace

void bind_carrier_kernels(py::module_& module)
{
    bind_pulses(module);
    bind_differential(module);

    py::class_<kernel::rotator>(module, "Rotator", "The kernel of cfo_injector and cfo_corrector.")
        .def(py::init<int, double, double, double, int64_t>(), "fft_len"_a, "cfo"_a,
             "drift"_a = 0.0, "phase_noise"_a = 0.0, "seed"_a = 0)
        .def("set_cfo", &kernel::rotator::set_cfo, "cfo"_a)
        .def(
            "process",
            [](kernel::rotator& self, const sample_array& samples) {
                sample_array out(samples.size());
                self.process(samples.data(), out.mutable_data(), samples.size());
                return out;
            },
            "samples"_a);

    py::class_<kernel::self_cancel>(module, "SelfCancel",
                                    "The kernel of self_cancel_mapper and self_cancel_demapper.")
        .def(py::init<int, int, const std::string&>(), "n_carriers"_a, "group"_a = 2,
             "scheme"_a = "polynomial")
        .def(
            "map",
            [](const kernel::self_cancel& self, const sample_array& symbols) {
                const int n = rows_of(symbols, self.n_symbols());
                sample_array carriers({ n, self.n_carriers() });
                self.map(symbols.data(), carriers.mutable_data(), n);
                return carriers;
            },
            "symbols"_a)
        .def(
            "demap",
            [](const kernel::self_cancel& self, const sample_array& carriers) {
                const int n = rows_of(carriers, self.n_carriers());
                sample_array symbols({ n, self.n_symbols() });
                self.demap(carriers.data(), symbols.mutable_data(), n);
                return symbols;
            },
            "carriers"_a);

    py::class_<kernel::ici_equalizer>(module, "IciEqualizer", "The kernel of ici_equalizer.")
        .def(py::init([](int fft_len, int n_taps, std::optional<int> pilot_carrier,
                         sample pilot_symbol, int guard, double snr_db, bool shift) {
                 return kernel::ici_equalizer(fft_len, n_taps, snr_db,
                                              { pilot_carrier, pilot_symbol, guard }, shift);
             }),
             "fft_len"_a, "n_taps"_a = 9, "pilot_carrier"_a = py::none(),
             "pilot_symbol"_a = sample(1), "guard"_a = 4, "snr_db"_a = 25.0, "shift"_a = false)
        .def("set_cfo", &kernel::ici_equalizer::set_cfo, "cfo"_a)
        .def(
            "equalise",
            [](kernel::ici_equalizer& self, const sample_array& carriers) {
                const int n = rows_of(carriers, self.fft_len());
                sample_array out({ n, self.fft_len() });
                for (int i = 0; i < n; i++)
                    self.equalise(carriers.data() + i * self.fft_len(), out.mutable_data(i));
                return out;
            },
            "carriers"_a);
}

} // namespace gr::ici::python
