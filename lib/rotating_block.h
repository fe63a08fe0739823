// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "block_tools.h"
#include "keys.h"
#include <gnuradio/ici/kernel/rotator.h>

#include <gnuradio/sync_block.h>

namespace gr::ici {

//! What the injector and the corrector share: a rotator, its lock, and the port "cfo".
template <class Block>
class rotating_block : public Block
{
public:
    bool start() override
    {
        this->set_relative_rate(1, 1);
        return Block::start();
    }

    bool stop() override
    {
        ask_for_large_buffers(*this);
        return Block::stop();
    }

    void set_cfo(double cfo) override
    {
        const lock_guard lock(d_mutex);
        d_rotator.set_cfo(d_sign * kernel::require_finite("cfo", cfo));
    }

    double cfo() const override
    {
        const lock_guard lock(d_mutex);
        return d_sign * d_rotator.cfo();
    }

protected:
    rotating_block(const kernel::rotator& rotator, double sign) : d_rotator(rotator), d_sign(sign)
    {
        ask_for_large_buffers(*this);
        this->message_port_register_in(keys::cfo);
        this->set_msg_handler(keys::cfo, [this](const pmt::pmt_t& message) { follow(message); });
    }

    void follow(const pmt::pmt_t& value)
    {
        if (const auto cfo = number_in(value))
            set_cfo(*cfo);
        else
            this->d_logger->warn("ignored a CFO that is not a finite number");
    }

    void rotate(const sample* in, sample* out, int n)
    {
        const lock_guard lock(d_mutex);
        d_rotator.process(in, out, n);
    }

    mutable std::mutex d_mutex;
    kernel::rotator d_rotator;

private:
    const double d_sign;
};

} // namespace gr::ici
