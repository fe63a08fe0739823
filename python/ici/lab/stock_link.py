# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own OFDM link on arrays, as a peer to compare with."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from unittest import mock

import numpy as np
from gnuradio import blocks, digital, gr

from .. import flowgraphs
from ..arrays import Samples, require

BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "8psk": 3}
STALL_S = 5
MAX_PAYLOAD_LEN = 500  # digital.ofdm_tx stalls on long packets


def _bits(modulation: str) -> int:
    require(
        modulation in BITS_PER_SYMBOL,
        "modulation",
        modulation,
        "bpsk, qpsk or 8psk for the stock link",
    )
    return BITS_PER_SYMBOL[modulation]


def transmitter(payloads: Sequence[bytes], modulation: str = "qpsk") -> list[Any]:
    """A chain of blocks, to be connected in order, that sends payloads of one length."""
    length = len(payloads[0])
    require(
        length <= MAX_PAYLOAD_LEN,
        "packet_len",
        length,
        f"at most {MAX_PAYLOAD_LEN} for the stock link",
    )
    return [
        blocks.vector_source_b(list(b"".join(payloads))),
        blocks.stream_to_tagged_stream(1, 1, length, "packet_len"),
        digital.ofdm_tx(packet_length_tag_key="packet_len", bps_payload=_bits(modulation)),
    ]


def receiver(modulation: str = "qpsk", threshold: float = 0.9) -> Any:
    """`digital.ofdm_rx`, which does not offer its detector's threshold itself."""
    stock_detector = digital.ofdm_sync_sc_cfb

    def detector(fft_len: int, cp_len: int) -> Any:
        return stock_detector(fft_len, cp_len, False, threshold)

    level = gr.logging().default_level()
    gr.logging().set_default_level(gr.log_levels.warn)  # or it logs each header that it loses
    try:
        with mock.patch.object(digital.ofdm_txrx.digital, "ofdm_sync_sc_cfb", detector):
            return digital.ofdm_rx(
                packet_length_tag_key="packet_len", bps_payload=_bits(modulation)
            )
    finally:
        gr.logging().set_default_level(level)


def transmit(payloads: Sequence[bytes], modulation: str = "qpsk", gap: int = 400) -> Samples:
    """The frames, with a mean power of 1, each followed by `gap` zeros."""
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(*transmitter(payloads, modulation), sink)
    flowgraphs.run(flowgraph)
    frames = np.array(sink.data(), np.complex64).reshape(len(payloads), -1)
    return np.pad(frames / np.sqrt(np.mean(np.abs(frames) ** 2)), ((0, 0), (0, gap))).ravel()


def receive(
    samples: Samples, modulation: str = "qpsk", threshold: float = 0.9, frontend: Sequence[Any] = ()
) -> list[bytes]:
    """The payloads that pass their CRC. `frontend` is a chain of blocks to put in front."""
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    # The receiver holds the last frames back until more samples follow.
    padded = np.pad(samples, (0, 4096), "edge")
    source = blocks.vector_source_c(padded)
    flowgraph.connect(source, *frontend, receiver(modulation, threshold), sink)
    flowgraph.start()
    # A false header can kill its demultiplexer. It then stands still, and the rest is lost.
    with suppress(TimeoutError):
        flowgraphs.await_count(lambda: source.nitems_written(0), len(padded), STALL_S)
    with suppress(TimeoutError):
        flowgraphs.wait(flowgraph, STALL_S)
    data = bytes(sink.data())
    lengths = [tag for tag in map(gr.tag_to_python, sink.tags()) if tag.key == "packet_len"]
    return [data[tag.offset : tag.offset + tag.value] for tag in lengths]
