# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples from a file or a radio."""

import signal
from collections.abc import Callable, Generator, Iterator

from ..arrays import Samples
from ..radio import Capture, RadioLost
from ..radio.spans import with_prefix
from ..recordings import open_recording
from ..recordings.layout import Layout
from .options import Options, radio, refuse_ppm_without_radio
from .output import note, progress_bar
from .placing import Placing
from .units import warn_of_bare_numbers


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
                options.input,
                options.datatype,
                options.sample_rate,
                options.frequency_hz,
                allows_audio=bool(options.frequency_hz or getattr(options, "shift_hz", None)),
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
        self.is_audio = bool(self.layout.datatype and self.layout.datatype.is_real)
        self.placing = Placing.of(options, self.layout)
        if self.is_audio and getattr(options, "shift_hz", None) is None:
            self.layout.frequency_hz, self.layout.captures = None, []  # --freq was the shift
        if self.recording:
            warn_of_bare_numbers(options, self.is_audio)

    def centre_hz(self, position: int = 0) -> float | None:
        """The signal's, on the air."""
        frequency_hz = self.layout.frequency_at(position)
        return frequency_hz + self.placing.shift_hz if frequency_hz else None

    def chunks(
        self, on_pause: Callable[[], object] | None = None
    ) -> Generator[Samples, None, None]:
        """`on_pause` is called when a pipe or a socket has no more for now."""
        if self.recording is None:
            yield from self._radio_chunks(on_pause)
            return
        position = 0
        with progress_bar(self.recording.n_samples, "S") as progress:
            for chunk in self.recording.chunks(on_pause):
                if not position:
                    self._note_origins()
                progress.update(len(chunk))
                first, position, done = position, position + len(chunk), 0
                for retune in self.layout.retunes(first, position):
                    if retune > first + done:
                        yield chunk[done : retune - first]
                    yield chunk[:0]
                    done = retune - first
                yield chunk[done:]

    def _note_origins(self) -> None:
        names = {"sample_rate": ("sample rate", "S/s"), "frequency_hz": ("frequency", "Hz")}
        if told := [
            f"{names[key][0]} {with_prefix(value, names[key][1])}, from {origin}"
            for key, origin in self.layout.origins.items()
            if (value := getattr(self.layout, key))
        ]:
            note("; ".join(told))

    def time_at(self, position: int) -> float | None:
        return self._capture.time_at(position) if self.recording is None else None

    def raise_if_lost(self) -> None:
        """A radio that is lost just ends the chunks. Call this once the outputs are safe."""
        if self._loss:
            raise self._loss

    def _radio_chunks(self, on_pause: Callable[[], object] | None) -> Iterator[Samples]:
        # For a radio, Ctrl-C is the ordinary end: outputs are kept, and summed up.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: self._capture.stop())
        if self._capture.settings:
            note(self._capture.settings)
        try:
            for chunk in self._capture.chunks(on_pause):
                self.n_breaks += not len(chunk)
                yield chunk
        except RadioLost as loss:
            self._loss = loss
