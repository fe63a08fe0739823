# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a radio: payloads out, or chunks of samples in."""

import math
import queue
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import flowgraphs
from .._native import ofdm_tx
from ..arrays import Samples
from ..config import LinkConfig
from .devices import Radio

#: A HackRF sends only full buffers of 131,072 samples, and its driver queues several.
SOAPY_TAIL_LEN = 16 * 131_072
_BREAK_KEYS = ("rx_time", "rx_rate", "rx_freq")


def transmit(radio: Radio, config: LinkConfig, payloads: Iterable[bytes], gap: int = 400) -> int:
    """Sends until the payloads end or Ctrl-C. Returns the number of frames sent."""
    is_continuous = radio.kind in ("soapy", "hackrf")
    transmitter, chain = ofdm_tx(config, gap, is_continuous), radio.sink()
    flowgraph = gr.top_block()
    flowgraph.connect(transmitter, *chain)
    stall_s = math.inf if radio.kind == "zmq" else 30  # ZeroMQ waits for its receiver
    flowgraph.start()
    try:
        n_posted = flowgraphs.send_all(transmitter, payloads, stall_s)
        flowgraphs.await_count(transmitter.n_sent, n_posted, stall_s)
        if is_continuous:
            # The counter moves before the samples do, so one buffer more is allowed for.
            end = (transmitter.nitems_written(0) + 65536) * radio.oversampling + SOAPY_TAIL_LEN
            flowgraphs.await_count(lambda: chain[-1].nitems_read(0), end, stall_s)
        else:
            flowgraphs.close(transmitter)
            flowgraphs.wait(flowgraph, min(stall_s, threading.TIMEOUT_MAX))
    except KeyboardInterrupt:
        pass
    finally:
        flowgraph.stop()
        flowgraph.wait()
    return transmitter.n_sent()


class _queue_sink(gr.sync_block):
    """Puts copies of its input in a queue, and an empty chunk at each break."""

    def __init__(self, chunks: "queue.Queue[Samples]", stopping: threading.Event) -> None:
        super().__init__("queue_sink", [np.complex64], None)
        self._chunks, self._stopping = chunks, stopping

    def work(self, input_items: list[Samples], output_items: Any) -> int:
        samples, origin = input_items[0], self.nitems_read(0)
        tags = self.get_tags_in_window(0, 0, len(samples))
        breaks = sorted(
            {
                tag.offset - origin
                for tag in tags
                if tag.offset > 0 and pmt.symbol_to_string(tag.key) in _BREAK_KEYS
            }
        )
        for index, part in enumerate(np.split(samples.copy(), breaks)):
            if index > 0:
                self._put(part[:0])
            if len(part):
                self._put(part)
        return len(samples)

    def _put(self, chunk: Samples) -> None:
        while not self._stopping.is_set():
            with suppress(queue.Full):
                self._chunks.put(chunk, timeout=0.1)
                return


class Capture:
    """Samples from a radio. An empty chunk marks an overflow or a retune.

    A slow reader holds the radio back, which then overflows, so memory stays bounded.
    """

    def __init__(
        self, radio: Radio, duration_s: float | None = None, idle_s: float | None = None
    ) -> None:
        """It ends after `duration_s` of samples, after `idle_s` with none, or on `stop`."""
        self._chain = radio.source()
        self._n_wanted = round(duration_s * radio.sample_rate) if duration_s else 1 << 62
        self._idle_s = idle_s or math.inf
        self._stopping = threading.Event()

    def stop(self) -> None:
        """Safe in a signal handler."""
        self._n_wanted = 0

    def chunks(self) -> Iterator[Samples]:
        chunks: queue.Queue[Samples] = queue.Queue(512)
        flowgraph, sink = gr.top_block(), _queue_sink(chunks, self._stopping)
        flowgraph.connect(*self._chain, sink)
        flowgraph.start()
        try:
            n_given, last_time = 0, time.monotonic()
            while n_given < self._n_wanted and time.monotonic() - last_time < self._idle_s:
                with suppress(queue.Empty):
                    chunk = chunks.get(timeout=0.1)
                    yield chunk[: max(1, self._n_wanted - n_given)]
                    n_given, last_time = n_given + len(chunk), time.monotonic()
        finally:
            self._stopping.set()
            flowgraph.stop()
            flowgraph.wait()
