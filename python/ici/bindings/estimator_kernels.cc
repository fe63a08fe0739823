// SPDX-License-Identifier: GPL-3.0-or-later

// Each estimator gives None when the samples say nothing. ici.estimators documents them.

#include "bindings.h"
#include <gnuradio/ici/kernel/classen_estimator.h>
#include <gnuradio/ici/kernel/ekf_estimator.h>
#include <gnuradio/ici/kernel/prefix_estimator.h>

namespace gr::ici::python {

namespace {

int training_len(const sample_array& y, const sample_array& training)
{
    kernel::require(y.size() >= training.size(), "the length of y", y.size(),
                    "at least that of training, " + std::to_string(training.size()));
    return size_of(training);
}

py::object with_trace(std::optional<double> cfo, const kernel::ekf_trace& trace)
{
    if (!cfo)
        return py::none();
    return py::make_tuple(*cfo, to_array(trace.cfo), to_array(trace.variance));
}

} // namespace

void bind_estimator_kernels(py::module_& module)
{
    using kernel::prefix_estimator;
    py::class_<prefix_estimator>(module, "PrefixEstimator", "The cyclic-prefix estimators.")
        .def(py::init([](int fft_len, const py::object& cp_len, int gap_len) {
                 return prefix_estimator(fft_len, to_cp_lens(cp_len), gap_len);
             }),
             "fft_len"_a, "cp_len"_a, "gap_len"_a = 0)
        .def_property_readonly("period", &prefix_estimator::period)
        .def(
            "estimate",
            [](const prefix_estimator& self, const sample_array& y) {
                return self.estimate(y.data(), size_of(y));
            },
            "y"_a)
        .def(
            "loop_error",
            [](const prefix_estimator& self, const sample_array& y, double cfo) {
                return self.loop_error(y.data(), size_of(y), cfo);
            },
            "y"_a, "cfo"_a = 0.0)
        .def(
            "loop",
            [](const prefix_estimator& self, const sample_array& y, double gain) -> py::object {
                std::vector<double> path;
                double cfo = 0;
                bool has_moved = false;
                for (int first = 0; first + self.period() <= size_of(y); first += self.period()) {
                    const auto next = self.loop_step(y.data() + first, cfo, gain);
                    has_moved = has_moved || next;
                    path.push_back(cfo = next.value_or(cfo));
                }
                return has_moved ? py::object(to_array(path)) : py::none();
            },
            "y"_a, "gain"_a)
        .def(
            "estimate_blind",
            [](prefix_estimator& self, const sample_array& y) -> py::object {
                const auto found = self.estimate_blind(y.data(), size_of(y));
                if (!found)
                    return py::none();
                return py::make_tuple(found->cfo, found->timing, found->coherence,
                                      found->is_significant);
            },
            "y"_a);

    module.def(
        "repeated",
        [](const sample_array& y, int fft_len, int period) {
            return kernel::estimate_repeated(y.data(), size_of(y), fft_len, period);
        },
        "y"_a, "fft_len"_a, "period"_a);
    module.def(
        "moose",
        [](const sample_array& y, int fft_len) {
            return kernel::estimate_moose(y.data(), size_of(y), fft_len);
        },
        "y"_a, "fft_len"_a);
    module.def(
        "classen",
        [](const sample_array& y, int fft_len, int cp_len, const array<int>& carriers,
           const sample_array& symbols, double max_cfo) {
            const auto found =
                kernel::classen_estimator(fft_len, cp_len, to_vector(carriers), to_rows(symbols))
                    .acquire(y.data(), size_of(y), max_cfo);
            return found ? std::optional(found->cfo) : std::nullopt;
        },
        "y"_a, "fft_len"_a, "cp_len"_a, "pilot_carriers"_a, "pilot_symbols"_a, "max_cfo"_a);
    module.def(
        "ekf",
        [](const sample_array& y, const sample_array& training, int fft_len, double max_cfo,
           int max_delay, double max_drift) {
            kernel::ekf_trace trace;
            const auto cfo =
                kernel::ekf_estimator(fft_len, max_cfo, max_delay, max_drift)
                    .acquire(y.data(), training.data(), training_len(y, training), &trace);
            return with_trace(cfo, trace);
        },
        "y"_a, "training"_a, "fft_len"_a, "max_cfo"_a, "max_delay"_a, "max_drift"_a);
    module.def(
        "ekf_one_state",
        [](const sample_array& y, const sample_array& training, int fft_len, double snr_db) {
            kernel::ekf_trace trace;
            const auto cfo = kernel::estimate_ekf_one_state(
                y.data(), training.data(), training_len(y, training), fft_len, snr_db, &trace);
            return with_trace(cfo, trace);
        },
        "y"_a, "training"_a, "fft_len"_a, "snr_db"_a);
}

} // namespace gr::ici::python
