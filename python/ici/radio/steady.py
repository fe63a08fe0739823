# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends frames as one steady stream, from a thread that a slow source of payloads cannot stop."""

import queue
import threading
import warnings
from collections.abc import Iterable
from concurrent.futures import Future, wait
from contextlib import closing, suppress
from typing import Any

import numpy as np

from .._native import kernels
from .._native import radio as native
from ..arrays import Samples
from ..config import LinkConfig
from ..packets import SEQ_MODULUS
from .outlets import Outlet

_BACKLOG = 256  # payloads
_PATIENCE_S = 0.003  # for the next payload, before zeros go out: half the shortest buffer
_FAREWELL_S = 1  # after Ctrl-C: a socket may be waiting for its reader, for ever
_LONGEST_PIECE = 1 << 16  # of a gap, which may be too long to hold
_MUCH_CLIPPING = 1e-3  # of the values: about one in each short frame


class SteadySender:
    """`abandoned` is the outlet's signal to stop waiting."""

    def __init__(
        self,
        outlet: Outlet,
        abandoned: threading.Event,
        conversion: Any,
        config: LinkConfig,
        gap: int,
    ) -> None:
        self._outlet, self._abandoned, self._gap = outlet, abandoned, gap
        self._encoder = kernels.FrameEncoder(config)
        self._converter, self._step = native.RateConverter(conversion), conversion.step
        self._batch_len = max(1, min(_LONGEST_PIECE, round(outlet.buffer_len * self._step)))
        self._zeros = np.zeros(self._batch_len, np.complex64)
        self._payloads: queue.Queue[bytes] = queue.Queue(_BACKLOG)
        self._is_last_queued, self._is_interrupted = False, False
        self._batch: list[Samples] = []
        self._n_batched = self._n_frames = self._n_written_frames = self._n_frame_samples = 0

    def send(self, payloads: Iterable[bytes]) -> int:
        """Gives the number of frames that have left. On Ctrl-C a radio finishes those begun."""
        outcome: Future[None] = Future()
        threading.Thread(target=self._run, args=[outcome], daemon=True).start()
        try:
            for payload in payloads:
                while not outcome.done():
                    with suppress(queue.Full):
                        self._payloads.put(bytes(payload), timeout=0.1)
                        break
                if outcome.done():
                    break
            self._is_last_queued = True
            outcome.result()
        except KeyboardInterrupt:
            self._interrupt(outcome)
        except Exception:
            self._is_interrupted = True
            self._abandoned.set()
            outcome.exception()
            raise
        self._warn_of_clipping()
        return self._n_written_frames

    def _interrupt(self, outcome: Future[None]) -> None:
        self._is_interrupted = True
        try:
            if self._outlet.is_paced:
                outcome.result()
            elif wait([outcome], _FAREWELL_S).not_done and self._n_written_frames:
                warnings.warn("the reader had not taken the last of the frames", stacklevel=2)
        finally:
            self._abandoned.set()
            wait([outcome], _FAREWELL_S)

    def _run(self, outcome: Future[None]) -> None:
        try:
            with closing(self._outlet):
                self._stream()
        except Exception as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    def _stream(self) -> None:
        while not self._is_interrupted and not (self._is_last_queued and self._payloads.empty()):
            try:
                self._add_frame(self._payloads.get(timeout=_PATIENCE_S))
            except queue.Empty:
                if self._outlet.is_paced and self._n_frames:
                    self._add(self._zeros)
                self._write_batch()
        if self._n_frames:
            self._write_batch()
            self._outlet.write(self._converter.flush())
            self._outlet.drain()

    def _add_frame(self, payload: bytes) -> None:
        if not 1 <= len(payload) <= kernels.MAX_PAYLOAD_LEN:
            raise ValueError(
                f"a payload is 1 to {kernels.MAX_PAYLOAD_LEN} bytes, not {len(payload)}"
            )
        frame = self._encoder.encode(payload, self._n_frames % SEQ_MODULUS)
        self._n_frames += 1
        self._n_frame_samples += len(frame)
        self._add(frame)
        for done in range(0, self._gap, self._batch_len):
            if self._is_interrupted:
                break
            self._add(self._zeros[: self._gap - done])

    def _add(self, samples: Samples) -> None:
        self._batch.append(samples)
        self._n_batched += len(samples)
        if self._n_batched >= self._batch_len:
            self._write_batch()

    def _write_batch(self) -> None:
        if self._batch:
            self._outlet.write(self._converter.process(np.concatenate(self._batch)))
        self._batch, self._n_batched = [], 0
        if not self._abandoned.is_set():
            self._n_written_frames = self._n_frames

    def _warn_of_clipping(self) -> None:
        share = self._converter.n_clipped() * self._step / max(1, 2 * self._n_frame_samples)
        if share > _MUCH_CLIPPING:
            warnings.warn(
                f"{share:.2%} of the values were clipped at full scale: lower --amplitude",
                stacklevel=2,
            )
