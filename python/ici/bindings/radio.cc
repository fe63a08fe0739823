// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"
#include <gnuradio/ici/detail/hackrf_ring_source.h>
#include <gnuradio/ici/detail/rate_converter_block.h>

namespace gr::ici::python {

namespace {

void bind_rate_converter(py::module_& module)
{
    using detail::rate_converter_block;
    using kernel::conversion;
    using kernel::rate_converter;
    py::class_<conversion>(module, "Conversion")
        .def(py::init<double, double, double, double, bool>(), "step"_a, "cutoff"_a, "transition"_a,
             "shift"_a, "limits"_a)
        .def_readonly("step", &conversion::step)
        .def_readonly("shift", &conversion::shift);
    py::class_<rate_converter>(module, "RateConverter")
        .def(py::init<conversion>())
        .def("process",
             [](rate_converter& self, const sample_array& samples) {
                 kernel::samples out;
                 self.process(samples.data(), samples.size(), out);
                 return to_array(out);
             })
        .def("flush",
             [](rate_converter& self) {
                 kernel::samples out;
                 self.flush(out);
                 return to_array(out);
             })
        .def("n_clipped", &rate_converter::n_clipped);
    py::class_<rate_converter_block, gr::block, gr::basic_block,
               std::shared_ptr<rate_converter_block>>(module, "rate_converter")
        .def(py::init(&gnuradio::make_block_sptr<rate_converter_block, const conversion&, bool>),
             "conversion"_a, "bursts"_a = false);
}

void bind_soapy(py::module_& module)
{
    using detail::hackrf_ring_source;
    using detail::soapy_stream;
    using without_gil = py::call_guard<py::gil_scoped_release>;
    py::class_<soapy_stream, std::shared_ptr<soapy_stream>>(module, "SoapyStream")
        .def(py::init<std::string, std::string, bool, int>())
        .def("frequency_hz", &soapy_stream::frequency_hz)
        .def("open", &soapy_stream::open)
        .def("activate", &soapy_stream::activate, without_gil())
        .def("close", &soapy_stream::close, without_gil())
        .def("buffer_len", &soapy_stream::buffer_len)
        .def("n_buffers", [](const soapy_stream& self) { return self.buffers().size(); })
        .def("take_underflow", &soapy_stream::take_underflow)
        .def("write", [](soapy_stream& self, const sample_array& samples, double timeout_s) {
            const int n = size_of(samples);
            const py::gil_scoped_release unlocked;
            return self.write(samples.data(), n, timeout_s);
        });
    py::class_<hackrf_ring_source, gr::sync_block, gr::block, gr::basic_block,
               std::shared_ptr<hackrf_ring_source>>(module, "hackrf_ring_source")
        .def(py::init(
            &gnuradio::make_block_sptr<hackrf_ring_source, const std::shared_ptr<soapy_stream>&>));
}

} // namespace

void bind_radio(py::module_& module)
{
    bind_rate_converter(module);
    bind_soapy(module);
}

} // namespace gr::ici::python
