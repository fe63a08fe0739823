# SPDX-License-Identifier: GPL-3.0-or-later
"""One run of rx."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import IO, Any

from ..arrays import Samples
from ..chunks import peek
from ..packets import Report
from ..pcap import PcapWriter
from ..recordings import (
    iq_writer,
    safe_output,
)
from ..transfer import FileSaver
from . import frame_kinds, options, second_guess
from .deliveries import FileProgress, payload_output
from .inputs import SampleInput
from .notices import Notices
from .output import Ticker, note, print_json


def _as_record(report: Report) -> Report:
    """For JSON, which has neither bytes nor complex numbers."""
    record = {key: value for key, value in report.items() if "payload" not in key}
    if "channel" in record:
        record["channel"] = [[gain.real, gain.imag] for gain in record["channel"].tolist()]
    return record


def _pcap(
    stream: IO[bytes], frames: frame_kinds.WifiFrames, source: SampleInput
) -> Callable[[Report], None]:
    """A recording's frames are timed from its start, and a radio's from now."""
    writer = PcapWriter(stream, source.centre_hz(), frames.bandwidth_hz)
    start_s = 0 if source.recording else time.time()
    return lambda report: writer.add(
        report["payload"], report["mbps"], start_s + report["start"] / frames.sample_rate
    )


class Reception:
    """Samples in, and each frame to all who want it."""

    def __init__(
        self,
        given: options.Options,
        source: SampleInput,
        saver: FileSaver | None,
        progress: FileProgress,
    ) -> None:
        self._given, self._source, self._saver, self._progress = given, source, saver, progress
        kind = frame_kinds.WifiFrames if given.preset else frame_kinds.LinkFrames
        self.frames = kind(given, source)
        self.breaks: list[int] = []
        self._notices = Notices(note, self.frames.samples_per_spacing, self.frames.sample_rate)
        self._placing, self._part = source.placing, second_guess.LoudestPart()
        self._out: Any = None
        self._record: Callable[[Samples], object] | None = None
        self._add_to_pcap: Callable[[Report], None] | None = None
        self._listeners: list[Callable[[Report], None]] = [print_json] if given.json else []
        self._is_done = False

    def open_outputs(self, outputs: ExitStack, record_path: str | None) -> None:
        given, frames = self._given, self.frames
        if given.out:
            self._out = outputs.enter_context(payload_output(given.out))
        if record_path:
            layout = replace(self._source.layout, datatype=None)
            self._record = outputs.enter_context(iq_writer(record_path, layout, breaks=self.breaks))
        if given.pcap and isinstance(frames, frame_kinds.WifiFrames):
            pcap = safe_output(given.pcap, lambda: frames.tally.n_delivered)
            self._add_to_pcap = _pcap(outputs.enter_context(pcap), frames, self._source)
        if given.stats is not None:
            from ..radio.stats import publisher

            self._listeners.append(outputs.enter_context(publisher(given.stats)))

    def status(self, is_live: bool = False) -> str:
        breaks = f", {len(self.breaks)} overflows or retunes" if self._given.device else ""
        return self.frames.summary(is_live) + breaks + self._progress.text * is_live

    def working_options(self) -> str | None:
        frames = self.frames
        if frames.tally.n_delivered or not isinstance(frames, frame_kinds.LinkFrames):
            return None
        return second_guess.working_options(
            self._part.samples(), frames.config, self._placing, self._source.recording
        )

    def _choose_filter(self) -> None:
        """A file's start shows whether the next channel or the link's own CFO is the danger."""
        frames, recording, narrow = self.frames, self._source.recording, self._placing
        if (
            isinstance(frames, frame_kinds.LinkFrames)
            and recording
            and not recording.pipe
            and narrow.step > 1
        ):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the whole reading will give them
                first, _ = peek(recording.chunks(), second_guess.PART_LEN)
            self._placing = max(
                (narrow, narrow.widened()),
                key=lambda placing: len(second_guess.good_frames(first, frames.config, placing)),
            )

    def _watched(self, chunks: Iterable[Samples]) -> Iterator[Samples]:
        """The input as it comes, before the link is cut out of it."""
        ticker, position = Ticker(), 0
        for chunk in chunks:
            if self._record:
                self._record(chunk)
            if self._given.device and ticker.is_due():
                note(self.status(is_live=True))
            position += len(chunk)
            if not len(chunk):
                self.breaks.append(position)
            if not self.frames.tally.n_delivered:
                self._part.add(chunk)
            self._notices.of_samples(chunk)
            yield chunk

    def run(self) -> None:
        receiver = self.frames.receiver
        self._choose_filter()

        def catch_up() -> None:
            self._take(receiver.catch_up())
            if self._is_done:
                raise _Done

        with (
            suppress(_Done),
            closing(self._source.chunks(None if self._given.preset else catch_up)) as chunks,
        ):
            for chunk in self._placing.signal_in(self._watched(chunks)):
                self._take(receiver.process(chunk) if len(chunk) else receiver.flush())
                if self._is_done:
                    return
                self._notices.of_interference(receiver.interference())
            self._take(receiver.flush())

    def _take(self, reports: list[Report]) -> None:
        for report in reports:
            report["start"] = round(report["start"] * self._placing.step)
            self.frames.add(report)
            self._notices.of_frame(report)
            if report["crc_ok"]:
                self._deliver(report)
            if self._listeners:
                self._publish(report)
            if self._given.packets and self.frames.n_sent >= self._given.packets:
                self._is_done = True
                break
        if reports and self._out:
            self._out.flush()
        # A recording may hold more files. A radio or a loop would go on for ever.
        if self._saver and not self._saver.is_waiting:
            is_pipe = self._source.recording and self._source.recording.pipe
            self._is_done |= bool(self._given.device or (is_pipe and self._saver.sender_loops))

    def _deliver(self, report: Report) -> None:
        if self._out:
            self._out.write(report["payload"])
        if self._saver:
            self._saver.add(report["payload"])
        if self._add_to_pcap:
            self._add_to_pcap(report)

    def _publish(self, report: Report) -> None:
        if (time_s := self._source.time_at(report["start"])) is not None:
            report["time"] = time_s
        record = _as_record(report) | self.frames.more_fields(report)
        for listener in self._listeners:
            listener(record)


class _Done(Exception):
    """Ends a reception during a pause in its input."""
