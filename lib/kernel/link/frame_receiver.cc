// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/formats/link_format.h"
#include "link/receiver.h"
#include <gnuradio/ici/kernel/frame_receiver.h>

namespace gr::ici::kernel {

frame_receiver::frame_receiver(const link_config& config, listener on_frame)
    : d_receiver(std::make_unique<receiver>(std::make_unique<link_format>(config), config,
                                            std::move(on_frame)))
{
}

frame_receiver::~frame_receiver() = default;

void frame_receiver::keep_cells(bool keep) { d_receiver->keep_cells(keep); }
void frame_receiver::process(const sample* in, int64_t n) { d_receiver->process(in, n); }
void frame_receiver::catch_up() { d_receiver->catch_up(); }
interference frame_receiver::found() const { return d_receiver->found(); }
void frame_receiver::flush() { d_receiver->flush(); }

} // namespace gr::ici::kernel
