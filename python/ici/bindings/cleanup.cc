// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"
#include <gnuradio/ici/kernel/stream_cleaner.h>

namespace gr::ici::python {

py::dict describe(const kernel::interference& found)
{
    py::list spurs;
    for (const kernel::spur& each : found.spurs)
        spurs.append(py::dict("frequency"_a = each.frequency, "width"_a = each.width,
                              "level_dbfs"_a = each.level_dbfs));
    return py::dict("spurs"_a = spurs, "impulses"_a = found.has_impulses);
}

void bind_cleanup_kernel(py::module_& module)
{
    using kernel::stream_cleaner;
    const auto as_array = [](const kernel::sample_window& out) {
        return sample_array(out.end(), out.at(0));
    };
    bind_cleanup_settings(py::class_<stream_cleaner>(module, "Cleanup", "The kernel of cleanup.")
                              .def(
                                  "process",
                                  [=](stream_cleaner& self, const sample_array& samples) {
                                      kernel::sample_window out;
                                      self.process(samples.data(), samples.size(), out);
                                      return as_array(out);
                                  },
                                  "samples"_a, "The cleaned samples that are ready, in order.")
                              .def(
                                  "flush",
                                  [=](stream_cleaner& self) {
                                      kernel::sample_window out;
                                      self.flush(out);
                                      return as_array(out);
                                  },
                                  "The rest. It then starts afresh."),
                          [](const kernel::cleanup_config& config, int hold_len) {
                              return std::make_unique<stream_cleaner>(config, hold_len);
                          });
}

} // namespace gr::ici::python
