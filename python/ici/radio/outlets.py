# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a steady stream of samples goes. `drain` returns only when all of it has left."""

import fcntl
import os
import struct
import termios
import threading
import time
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np

from ..arrays import Samples
from .addresses import zmq_address

_POLL_S = 0.1
#: A radio that moves nothing for this long is gone: the slowest fills a buffer in 0.6 s.
SILENCE_S = 4
_HACKRF_BUFFER_LEN = 131_072
HACKRF_N_BUFFERS = 32  #: rides out a stall of 0.5 s at 8 MS/s
_USUAL_N_BUFFERS = 15
_N_IN_FLIGHT = 5  # libhackrf's four transfers, which a stop cancels, and one for the firmware
_N_LEADING = 4  # buffers of zeros, which go out while the queue fills
_ZMQ_BACKLOG = 8  # messages
_ZMQ_LINGER_MS = 1000  # after Ctrl-C, when there may be no reader to wait for


class RadioLost(TimeoutError):
    """The radio has stopped in mid-stream."""


class SoapyOutlet:
    """Writes whole buffers, since a HackRF sends no others, and counts underflows."""

    is_paced = True

    def __init__(self, name: str, stream: Any, abandoned: threading.Event) -> None:
        self._name, self._stream, self._abandoned = name, stream, abandoned
        stream.open()
        self.buffer_len = stream.buffer_len()
        self._n_queued = max(stream.n_buffers(), _USUAL_N_BUFFERS)
        self._tail_len = (self._n_queued + _N_IN_FLIGHT) * max(self.buffer_len, _HACKRF_BUFFER_LEN)
        self._rest: Samples = np.empty(0, np.complex64)
        self._ready: list[Samples] = []
        self._is_active = self._was_in_signal = False
        self.n_underflows = 0

    def write(self, samples: Samples) -> None:
        samples = np.concatenate([self._rest, samples])
        n_whole = len(samples) - len(samples) % self.buffer_len
        self._ready += list(samples[:n_whole].reshape(-1, self.buffer_len))
        self._rest = samples[n_whole:]
        # It starts only when it can fill the driver's queue at once.
        if not self._is_active and len(self._ready) >= self._n_queued:
            self._is_active = True
            self._stream.activate()
            # The driver has nothing to send at first, and that underflow cuts no frame.
            self._ready[:0] = [np.zeros(self.buffer_len, np.complex64)] * _N_LEADING
        while self._is_active and self._ready:
            self._write_buffer(self._ready.pop(0))

    def drain(self) -> None:
        """Pushes the last frame out through every queue with zeros."""
        zeros = np.zeros(self.buffer_len, np.complex64)
        for _ in range(0, self._tail_len + self.buffer_len, self.buffer_len):
            self.write(zeros)

    def close(self) -> None:
        self._stream.close()

    def _write_buffer(self, samples: Samples) -> None:
        is_in_signal, n_idle_polls = bool(samples.any()), 0
        while len(samples) and not self._abandoned.is_set():
            began = time.monotonic()
            n_taken = self._stream.write(samples, _POLL_S)
            samples, n_idle_polls = samples[n_taken:], 0 if n_taken else n_idle_polls + 1
            if not n_taken:  # not every driver waits out its time
                time.sleep(max(0, began + _POLL_S - time.monotonic()))
            if n_idle_polls > SILENCE_S / _POLL_S:
                raise RadioLost(
                    f"{self._name} has taken no samples for {SILENCE_S} s, so not all was sent: "
                    "check its cable"
                )
        if self._stream.take_underflow() and (is_in_signal or self._was_in_signal):
            self.n_underflows += 1
        self._was_in_signal = is_in_signal


class ZmqOutlet:
    """A PUSH socket that waits for its reader. gr-zeromq's drops its queue after a second."""

    is_paced = False
    buffer_len = 8192
    n_underflows = 0

    def __init__(self, address: str, abandoned: threading.Event) -> None:
        import zmq

        self._abandoned, self._address = abandoned, zmq_address(address)
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.PUSH)
        self._socket.sndhwm, self._socket.sndtimeo = _ZMQ_BACKLOG, round(1000 * _POLL_S)
        self._events = self._socket.get_monitor_socket(zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED)
        try:
            self._socket.bind(self._address)
        except zmq.ZMQError as error:
            self.close()
            raise RuntimeError(error) from error

    def write(self, samples: Samples) -> None:
        import zmq

        while len(samples) and not self._abandoned.is_set():
            with suppress(zmq.Again):
                self._socket.send(samples)
                return

    def drain(self) -> None:
        with ExitStack() as cleanup:
            # A reader over ipc drops what it has not read when we hang up, so the line stays open.
            lines = [os.dup(line) for line in self._lines() if self._address.startswith("ipc:")]
            for line in lines:
                cleanup.callback(os.close, line)
            self._socket.disable_monitor()
            self._context.destroy(linger=_ZMQ_LINGER_MS if self._abandoned.is_set() else -1)
            while any(map(_n_unread_bytes, lines)) and not self._abandoned.wait(_POLL_S):
                pass

    def close(self) -> None:
        self._context.destroy(linger=_ZMQ_LINGER_MS)

    def _lines(self) -> set[int]:
        """The descriptors of the readers' connections."""
        import zmq
        from zmq.utils.monitor import recv_monitor_message

        lines: set[int] = set()
        while self._events.poll(0):
            event = recv_monitor_message(self._events)
            (lines.add if event["event"] == zmq.EVENT_ACCEPTED else lines.discard)(event["value"])
        return lines


def _n_unread_bytes(line: int) -> int:
    return struct.unpack("i", fcntl.ioctl(line, termios.TIOCOUTQ, bytes(4)))[0]


Outlet = SoapyOutlet | ZmqOutlet
