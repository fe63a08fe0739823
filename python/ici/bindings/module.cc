// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

#include <gnuradio/hier_block2.h>

namespace {

// msg_connect(self, ...) makes a hierarchical block own itself, so that GNU Radio never frees it
// or its buffers, of which Linux allows 4096. This edge does not own the block that holds it.
void add_message_input(const gr::hier_block2_sptr& owner, const std::string& port,
                       const gr::basic_block_sptr& reader, const std::string& reader_port)
{
    owner->message_port_register_hier_in(pmt::intern(port));
    owner->msg_connect({ gr::basic_block_sptr(), owner.get() }, port, reader, reader_port);
}

} // namespace

PYBIND11_MODULE(_native, module)
{
    namespace bindings = gr::ici::python;
    pybind11::module_::import("gnuradio.gr"); // the blocks' base classes
    bindings::bind_blocks(module);
    module.def("add_message_input", &add_message_input);
    auto radio = module.def_submodule("radio", "The private parts of gnuradio.ici.radio.");
    bindings::bind_radio(radio);

    auto kernels = module.def_submodule(
        "kernels", "The blocks' signal processing on NumPy arrays, with no flowgraph.");
    bindings::bind_link_kernels(kernels);
    bindings::bind_cleanup_kernel(kernels);
    bindings::bind_estimator_kernels(kernels);
    bindings::bind_carrier_kernels(kernels);
}
