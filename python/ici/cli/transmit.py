# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici tx."""

from typing import Any

import numpy as np

from .._native import kernels
from ..radio import transmit
from ..recordings import Datatype, iq_writer, refuse_overwrite
from ..recordings.containers import Layout
from . import inputs, options
from .output import note


def add_commands(commands: Any) -> None:
    parser = options.add_command(commands, "tx", run_tx)
    parser.add_argument(
        "--in", dest="input", metavar="FILE", help="what to send; - is standard input"
    )
    parser.add_argument("--out", metavar="IQ", help="the recording to write; - is standard output")
    parser.add_argument(
        "--seed", type=options.whole(0), help="send seeded test packets in place of a file"
    )
    parser.add_argument(
        "--packets", type=options.whole(1), metavar="N", help="stop after this many"
    )
    options.add_packet_options(parser)
    options.add_link_options(parser)
    options.add_signal_options(parser, receives=False)


def run_tx(given: options.Options) -> None:
    """Send a file or test packets, to a recording or a radio.

    Transmitting on the air needs a licence or a licence-free band.
    """
    config = options.link_config(given)
    if (given.out is None) == (given.device is None):
        raise ValueError("give one output: --out IQ, or --device")
    if (given.input is None) == (given.seed is None):
        raise ValueError("give one input: --in FILE, or --seed for test packets")
    if given.device:
        radio, payloads = options.radio(given), inputs.payloads(given, None)
        n_frames = transmit(radio, config, payloads, given.gap, on_settings=note)
        note(f"{n_frames} frames sent to {given.device}")
        return

    options.refuse_ppm_without_radio(given)
    refuse_overwrite([given.input or "-"], [given.out])
    datatype = Datatype.parse(given.datatype) if given.datatype else None
    encoder, silence, n_frames = (
        kernels.FrameEncoder(config),
        np.zeros(min(given.gap, 1 << 16), np.complex64),
        0,
    )
    with iq_writer(
        given.out, Layout(datatype, sample_rate=given.sample_rate, frequency_hz=given.frequency_hz)
    ) as write:
        for payload in inputs.payloads(given, 1000):
            write(encoder.encode(payload, n_frames))
            for done in range(0, given.gap, 1 << 16):
                write(silence[: given.gap - done])
            n_frames += 1
    note(f"{n_frames} frames written to {given.out}")
