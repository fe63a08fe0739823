# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet link through the simulated channel, as a flowgraph."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pmt
from gnuradio import gr

from .. import flowgraphs
from .._native import kernels, ofdm_rx, ofdm_tx
from ..config import LinkConfig
from ..packets import Report, Tally, packet_meter
from ..simulated_channel import channel

_N_MEASURED_FRAMES = 128
_MOST_UNREAD_MESSAGES = 1000  # a few megabytes


def _paced_by(meter: packet_meter, payloads: Iterable[bytes]) -> Iterator[bytes]:
    """Messages do not hold their sender back, so those for a slow meter would pile up."""
    port = pmt.intern("in")
    for payload in payloads:
        flowgraphs.await_count(lambda: _MOST_UNREAD_MESSAGES - meter.nmsgs(port), 0, stall_s=600)
        yield payload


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
        flowgraphs.send_all(transmitter, _paced_by(meter, itertools.chain(first, payloads)))
    finally:
        flowgraphs.close(transmitter)
        flowgraphs.wait(flowgraph, 600)
    tally = meter.tally()
    tally.n_sent = transmitter.n_sent()  # known here, so the first and last frames count too
    return tally
