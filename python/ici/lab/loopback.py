# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet link through the simulated channel, as a flowgraph."""

import itertools
from collections.abc import Callable, Iterable
from typing import Any

from gnuradio import gr

from .. import flowgraphs
from .._native import kernels, ofdm_rx, ofdm_tx
from ..config import LinkConfig
from ..packets import Report, Tally, packet_meter
from ..simulated_channel import channel

_N_MEASURED_FRAMES = 128


def run_link(
    config: LinkConfig,
    payloads: Iterable[bytes],
    gap: int = 400,
    on_frame: Callable[[Report], object] | None = None,
    payload_seed: int | None = None,
    **impairments: Any,
) -> Tally:
    """Sends the payloads through `ici.channel(**impairments)`, and counts what arrives."""
    transmitter, receiver = ofdm_tx(config, gap), ofdm_rx(config)
    payloads = iter(payloads)
    first = list(itertools.islice(payloads, _N_MEASURED_FRAMES))
    power = config.power_of(each for each in first if 0 < len(each) <= kernels.MAX_PAYLOAD_LEN)
    air = channel(config.fft_len, signal_power=power, **impairments)
    meter = packet_meter(payload_seed, on_frame)
    flowgraph = gr.top_block()
    flowgraph.connect(transmitter, air, receiver)
    for port in ("out", "stats"):
        flowgraph.msg_connect(receiver, port, meter, "in")
    flowgraph.start()
    try:
        flowgraphs.send_all(transmitter, itertools.chain(first, payloads))
    finally:
        flowgraphs.close(transmitter)
        flowgraphs.wait(flowgraph, 600)
    tally = meter.tally()
    tally.n_sent = transmitter.n_sent()  # known here, so the first and last frames count too
    return tally
