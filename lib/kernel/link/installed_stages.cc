// SPDX-License-Identifier: GPL-3.0-or-later

// The installed classes that offer one stage of the receiver by itself, for the link's frame.

#include "link/demod/demodulator.h"
#include "link/formats/link_format.h"
#include "link/sync/cfo_refiner.h"
#include <gnuradio/ici/kernel/link_cfo.h>
#include <gnuradio/ici/kernel/symbol_tracker.h>

namespace gr::ici::kernel {

channel_estimator::channel_estimator(int fft_len, int cp_len)
    : d_sounder(std::make_unique<channel_sounder>(link_training(fft_len), cp_len))
{
}

channel_estimator::~channel_estimator() = default;

double channel_estimator::reference_time() const { return d_sounder->reference_time(); }

const channel_estimate& channel_estimator::estimate(const sample* frame, double applied_cfo,
                                                    double cfo)
{
    return d_sounder->estimate(frame, applied_cfo, cfo);
}

void channel_estimator::smooth(sample* response) { d_sounder->smooth(response); }

link_cfo::link_cfo(const frame_layout& layout)
    : d_refiner(std::make_unique<cfo_refiner>(link_format(layout.config), layout.estimator))
{
}

link_cfo::link_cfo(const link_cfo& other)
    : d_refiner(std::make_unique<cfo_refiner>(*other.d_refiner))
{
}

link_cfo::~link_cfo() = default;

int link_cfo::samples_needed() const { return d_refiner->samples_needed(); }
void link_cfo::refine(const sample* frame, frame_mark& mark) { d_refiner->refine(frame, mark); }

struct symbol_tracker::parts {
    explicit parts(const frame_layout& layout)
        : format(layout.config), stage(format, layout.config, layout.estimator)
    {
    }

    link_format format;
    demodulator stage;
};

symbol_tracker::symbol_tracker(const frame_layout& layout)
    : d_parts(std::make_unique<parts>(layout))
{
}

symbol_tracker::~symbol_tracker() = default;

void symbol_tracker::start(const sample* frame, const frame_mark& mark)
{
    d_parts->stage.start(frame, mark);
}
int symbol_tracker::window_begin() const { return d_parts->stage.window_begin(); }
int symbol_tracker::window_end() const { return d_parts->stage.window_end(); }

void symbol_tracker::demodulate(const sample* in, const constellation& points)
{
    d_parts->stage.demodulate(in, points);
}

const sample* symbol_tracker::cells() const { return d_parts->stage.cells(); }
const float* symbol_tracker::weights() const { return d_parts->stage.weights(); }
double symbol_tracker::cfo() const { return d_parts->stage.cfo(); }

} // namespace gr::ici::kernel
