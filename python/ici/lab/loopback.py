# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet link through the simulated channel, as a flowgraph."""

from collections.abc import Callable, Iterable
from typing import Any

from gnuradio import gr

from .. import flowgraphs
from .._native import ofdm_rx, ofdm_tx
from ..config import LinkConfig
from ..packets import Report, Tally, packet_meter
from ..simulated_channel import channel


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
    air = channel(config.fft_len, signal_power=config.signal_power, **impairments)
    meter = packet_meter(payload_seed, on_frame)
    flowgraph = gr.top_block()
    flowgraph.connect(transmitter, air, receiver)
    for port in ("out", "stats"):
        flowgraph.msg_connect(receiver, port, meter, "in")
    flowgraph.start()
    try:
        flowgraphs.send_all(transmitter, payloads)
    finally:
        flowgraphs.close(transmitter)
        flowgraphs.wait(flowgraph, 600)
    tally = meter.tally()
    tally.n_sent = transmitter.n_sent()  # known here, so the first and last frames count too
    return tally
