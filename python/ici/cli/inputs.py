# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples from a file or a radio, and payloads from a file or a seed."""

import itertools
import signal
import sys
from collections.abc import Generator, Iterator
from contextlib import closing, nullcontext
from pathlib import Path

from ..arrays import Samples
from ..packets import seeded_payload
from ..radio import Capture, RadioLost
from ..recordings import open_recording
from ..recordings.containers import Layout
from .options import Options, radio, refuse_ppm_without_radio
from .output import note


class SampleInput:
    """What `--in` or `--device` names. An empty chunk marks a break in the stream."""

    def __init__(self, options: Options, default_radio_rate: float | None = None) -> None:
        if (options.input is None) == (options.device is None):
            raise ValueError("give one input: a recording, or --device")
        refuse_ppm_without_radio(options)
        self.recording = None
        self.n_breaks = 0
        self._loss: RadioLost | None = None
        if options.input is not None:
            self.recording = open_recording(
                options.input, options.datatype, options.sample_rate, options.frequency_hz
            )
            self.name, self.layout, self.files = (
                self.recording.name,
                self.recording.layout,
                self.recording.files,
            )
        else:
            device = radio(options, default_radio_rate)
            self._capture = Capture(device, options.duration, options.idle_timeout)
            self.name, self.files = device.device, []
            self.layout = Layout(sample_rate=device.sample_rate, frequency_hz=device.frequency_hz)

    def chunks(self) -> Generator[Samples, None, None]:
        if self.recording is None:
            yield from self._radio_chunks()
            return
        from tqdm import tqdm

        with closing(
            tqdm(total=self.recording.n_samples, unit="S", unit_scale=True, delay=2, leave=False)
        ) as progress:
            for chunk in self.recording.chunks():
                progress.update(len(chunk))
                yield chunk

    def time_at(self, position: int) -> float | None:
        return self._capture.time_at(position) if self.recording is None else None

    def raise_if_lost(self) -> None:
        """A radio that is lost just ends the chunks. Call this once the outputs are safe."""
        if self._loss:
            raise self._loss

    def _radio_chunks(self) -> Iterator[Samples]:
        # For a radio, Ctrl-C is the ordinary end: outputs are kept, and summed up.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: self._capture.stop())
        if self._capture.settings:
            note(self._capture.settings)
        try:
            for chunk in self._capture.chunks():
                self.n_breaks += not len(chunk)
                yield chunk
        except RadioLost as loss:
            self._loss = loss


def payloads(options: Options, default_count: int | None) -> Iterator[bytes]:
    """From `--in`, or else seeded."""
    if options.input is None:
        seeded = (
            seeded_payload(options.seed or 0, seq, options.packet_len) for seq in itertools.count()
        )
        return itertools.islice(seeded, options.packets or default_count)
    is_stdin = options.input == "-"
    if not is_stdin:
        Path(options.input).stat()  # a missing file should fail before a radio is opened

    def read() -> Iterator[bytes]:
        with nullcontext(sys.stdin.buffer) if is_stdin else open(options.input, "rb") as stream:
            first = stream.read(options.packet_len)
            if not first:
                raise ValueError(f"{options.input} is empty: there is nothing to send")
            yield first
            yield from iter(lambda: stream.read(options.packet_len), b"")

    return itertools.islice(read(), options.packets)
