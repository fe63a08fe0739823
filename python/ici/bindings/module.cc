// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    namespace bindings = gr::ici::python;
    pybind11::module_::import("gnuradio.gr"); // the blocks' base classes
    bindings::bind_blocks(module);
    auto radio = module.def_submodule("radio", "The private parts of gnuradio.ici.radio.");
    bindings::bind_radio(radio);

    auto kernels = module.def_submodule(
        "kernels", "The blocks' signal processing on NumPy arrays, with no flowgraph.");
    bindings::bind_link_kernels(kernels);
    bindings::bind_cleanup_kernel(kernels);
    bindings::bind_estimator_kernels(kernels);
    bindings::bind_carrier_kernels(kernels);
}
