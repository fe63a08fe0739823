// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ici/kernel/interference.h>
#include <gnuradio/ici/kernel/link_config.h>
#include <gnuradio/ici/kernel/wifi_receiver.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::ici::python {

namespace py = pybind11;
using namespace pybind11::literals;
using kernel::sample;

template <class Item>
using array = py::array_t<Item, py::array::c_style | py::array::forcecast>;
using sample_array = array<sample>;

//! The number of items, which the kernels count in an int.
inline int size_of(const py::array& items)
{
    kernel::require(items.size() < (1 << 30), "an array's size", items.size(), "below 2^30");
    return static_cast<int>(items.size());
}

//! The number of rows of `row_len` items.
inline int rows_of(const py::array& items, int row_len)
{
    kernel::require(size_of(items) % row_len == 0 &&
                        (items.ndim() < 2 || items.shape(items.ndim() - 1) == row_len),
                    "the array", "of this shape", "made of rows of " + std::to_string(row_len));
    return size_of(items) / row_len;
}

template <class Item>
array<Item> to_array(const std::vector<Item>& items)
{
    return array<Item>(static_cast<py::ssize_t>(items.size()), items.data());
}

template <class Item>
std::vector<Item> to_vector(const array<Item>& items)
{
    return { items.data(), items.data() + items.size() };
}

//! A prefix length, or a pattern of them.
inline std::vector<int> to_cp_lens(const py::object& cp_len)
{
    return to_vector(array<int>(cp_len));
}

//! One row, or a row for each symbol.
inline std::vector<kernel::samples> to_rows(const sample_array& table)
{
    const auto row_len = table.ndim() == 0 ? 1 : table.shape(table.ndim() - 1);
    std::vector<kernel::samples> rows;
    for (py::ssize_t first = 0; first < table.size(); first += row_len)
        rows.emplace_back(table.data() + first, table.data() + first + row_len);
    return rows;
}

//! From an ici.LinkConfig, or None for the defaults.
kernel::link_config to_link_config(const py::object& config);

py::dict describe(const kernel::interference& found);

constexpr auto interference_doc = R"(What it is taking out: a dict of "impulses" and "spurs".

Each spur has a frequency and a width in cycles per sample, and a level_dbfs. A tone's width is 0.)";

//! What the clean-up's block and kernel share. `make` takes a cleanup_config and the hold_len.
template <class Class, class Make>
void bind_cleanup_settings(Class&& bound, Make make)
{
    const kernel::cleanup_config usual;
    bound
        .def(py::init([make](bool tones, double weakest_tone_db, double widest_band, bool impulses,
                             int hold_len) {
                 return make(
                     kernel::cleanup_config{ tones, weakest_tone_db, widest_band, impulses },
                     hold_len);
             }),
             "tones"_a = usual.tones, "weakest_tone_db"_a = usual.weakest_tone_db,
             "widest_band"_a = usual.widest_band, "impulses"_a = usual.impulses, "hold_len"_a = 0)
        .def(
            "interference",
            [](const typename std::decay_t<Class>::type& self) { return describe(self.found()); },
            interference_doc);
}

//! The constructor that the Wi-Fi receiver's block and kernel share. `make` takes a wifi_config.
template <class Class, class Make>
Class& bind_wifi_settings(Class&& bound, Make make)
{
    const kernel::wifi_config usual;
    return bound.def(py::init([make](const std::string& estimator, double bandwidth,
                                     std::optional<double> sample_rate, double max_cfo,
                                     double threshold, bool report_channel) {
                         return make(kernel::wifi_config{ estimator, bandwidth, sample_rate,
                                                          max_cfo, threshold, report_channel });
                     }),
                     "estimator"_a = usual.estimator, "bandwidth"_a = usual.bandwidth_hz,
                     "sample_rate"_a = py::none(), "max_cfo"_a = usual.max_cfo,
                     "threshold"_a = usual.threshold, "report_channel"_a = usual.report_channel);
}

void bind_cleanup_kernel(py::module_& module);
void bind_blocks(py::module_& module);
void bind_radio(py::module_& module);
void bind_link_kernels(py::module_& module);
void bind_estimator_kernels(py::module_& module);
void bind_carrier_kernels(py::module_& module);

} // namespace gr::ici::python
