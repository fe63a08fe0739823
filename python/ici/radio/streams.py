# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a radio: chunks of samples in."""

import itertools
import math
import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._native import kernels
from .._native import radio as native
from ..arrays import Samples
from ..recordings.pipes import PAUSE_S
from .addresses import zmq_address
from .devices import Radio
from .outlets import SILENCE_S, RadioLost
from .sending import transmit

__all__ = ["Capture", "transmit"]

_CLOCK_KEYS = ("rx_time", "rx_rate", "rx_freq")
_POLL_S = 0.1
_ZMQ_BACKLOG = 8  # messages
#: Samples, and the values of the clock's tags on the first of them.
_Piece = tuple[Samples, dict[str, Any]]


class _queue_sink(gr.sync_block):
    """Puts copies of its input in a queue, cut at the clock's tags."""

    def __init__(self, pieces: "queue.Queue[_Piece]", stopping: threading.Event) -> None:
        super().__init__("queue_sink", [np.complex64], None)
        self._pieces, self._stopping = pieces, stopping

    def work(self, input_items: list[Samples], output_items: Any) -> int:
        samples, origin = input_items[0], self.nitems_read(0)
        tags: dict[int, dict[str, Any]] = {0: {}}
        for tag in self.get_tags_in_window(0, 0, len(samples)):
            if (key := pmt.symbol_to_string(tag.key)) in _CLOCK_KEYS:
                tags.setdefault(tag.offset - origin, {})[key] = pmt.to_python(tag.value)
        for first, end in itertools.pairwise([*sorted(tags), len(samples)]):
            self._put((samples[first:end].copy(), tags[first]))
        return len(samples)

    def _put(self, piece: _Piece) -> None:
        while not self._stopping.is_set():
            with suppress(queue.Full):
                self._pieces.put(piece, timeout=_POLL_S)
                return


class _ZmqInlet:
    """Stands in for the queue. After a pause, gr-zeromq's source is up to 0.25 s late."""

    def __init__(self, radio: Radio) -> None:
        import zmq

        self._converter = native.RateConverter(radio.zmq_conversion(transmits=False))
        self._socket, self._rest = zmq.Context().socket(zmq.PULL), b""
        self._socket.rcvhwm, self._socket.linger = _ZMQ_BACKLOG, 0
        try:
            self._socket.connect(zmq_address(radio.arguments))
        except zmq.ZMQError as error:
            raise RuntimeError(error) from error

    def get(self, timeout: float) -> _Piece:
        while self._socket.poll(round(1000 * timeout)):
            data = self._rest + self._socket.recv()
            self._rest = data[len(data) - len(data) % 8 :]
            samples = self._converter.process(np.frombuffer(data, np.complex64, len(data) // 8))
            if len(samples):
                return samples, {}
        raise queue.Empty

    def close(self) -> None:
        self._socket.context.destroy()


class Capture:
    """Samples from a radio. An empty chunk marks an overflow or a retune.

    A slow reader holds the radio back, which then overflows, so memory stays bounded.
    `settings` says what the radio was set to.
    """

    def __init__(
        self, radio: Radio, duration_s: float | None = None, idle_s: float | None = None
    ) -> None:
        """It ends after `duration_s` of samples, after `idle_s` with none, or on `stop`."""
        self._radio, self.settings, self._inlet = radio, "", None
        if radio.kind == "zmq":
            with radio.opening():
                self._inlet = _ZmqInlet(radio)
        else:
            opened = radio.open(transmits=False)
            self.settings, self._chain = opened.settings, [opened.block, *opened.converter()]
        self._n_wanted = round(duration_s * radio.sample_rate) if duration_s else 1 << 62
        self._idle_s = idle_s
        self._stopping = threading.Event()
        self._clock = kernels.StreamClock()
        self._before_break: tuple[int, float | None] | None = None

    def stop(self) -> None:
        """Safe in a signal handler."""
        self._n_wanted = 0

    def time_at(self, position: int) -> float | None:
        """The radio's time in seconds, if it gave one, at a sample since the last break.

        While the empty chunk of a break is the latest, it is at a sample before that break.
        """
        if self._before_break is None:
            found = self._clock.time_at(position)
            return None if found is None else sum(found)
        end, end_s = self._before_break
        # The radio's clock runs on its crystal.
        rate = self._radio.sample_rate / (1 + self._radio.ppm * 1e-6)
        return None if end_s is None else end_s + (position - end) / rate

    def chunks(self, on_pause: Callable[[], object] | None = None) -> Iterator[Samples]:
        """With no `idle_s`, a radio that falls silent raises TimeoutError.

        `on_pause` is called when a socket has no more for now.
        """
        on_pause = on_pause if self._inlet else None
        self._clock = kernels.StreamClock()
        with self._running() as pieces:
            n_given = 0
            while piece := self._next(pieces, n_given, on_pause):
                chunk, tags = piece
                if tags:
                    time_s = self.time_at(n_given)
                    if self._clock.take_tags(n_given, **tags):
                        self._before_break = n_given, time_s
                        yield chunk[:0]
                        self._before_break = None
                yield chunk[: max(1, self._n_wanted - n_given)]
                n_given += len(chunk)

    @contextmanager
    def _running(self) -> Iterator[Any]:
        """Gives what has the pieces, to `get`."""
        with ExitStack() as ending:
            if self._inlet:
                yield ending.enter_context(closing(self._inlet))
                return
            pieces: queue.Queue[_Piece] = queue.Queue(512)
            flowgraph, sink = gr.top_block(), _queue_sink(pieces, self._stopping)
            flowgraph.connect(*self._chain, sink)
            flowgraph.start()
            for step in (flowgraph.wait, flowgraph.stop, self._stopping.set):  # the last goes first
                ending.callback(step)
            yield pieces

    def _next(
        self, pieces: Any, n_given: int, on_pause: Callable[[], object] | None
    ) -> _Piece | None:
        if on_pause and n_given < self._n_wanted:
            with suppress(queue.Empty):
                return pieces.get(timeout=PAUSE_S)
            on_pause()
        patience_s = self._idle_s or (math.inf if self._radio.kind == "zmq" else SILENCE_S)
        # Polls are counted, not seconds, so that a pause of this process is no silence.
        for n_polls in itertools.count():
            if n_given >= self._n_wanted:
                return None
            if n_polls * _POLL_S >= patience_s:
                break
            with suppress(queue.Empty):
                return pieces.get(timeout=_POLL_S)
        if self._idle_s:
            return None
        raise RadioLost(
            f"{self._radio.device} has given no samples for {SILENCE_S} s, after "
            f"{n_given / self._radio.sample_rate:.2f} s of them: check its cable"
        )
