# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici rx and gr_ici monitor."""

import itertools
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from ..arrays import Samples
from ..datagrams import is_udp, parse_address
from ..packets import Report, Tally
from ..pcap import PcapWriter
from ..recordings import (
    iq_writer,
    refuse_other_type,
    refuse_overwrite,
    require_writable,
    safe_output,
    sigmf,
)
from ..transfer import FileSaver
from . import frame_kinds, options
from .deliveries import FileProgress, note_holes, note_no_file, payload_output
from .inputs import SampleInput
from .notices import Notices
from .output import Ticker, describe_tally, note, print_json


def add_commands(commands: Any) -> None:
    parser = options.add_command(commands, "rx", run_rx)
    parser.add_argument("files", nargs="*", metavar="IQ", help="a recording; - is standard input")
    parser.add_argument("--in", dest="input", metavar="IQ", help="the same")
    parser.add_argument(
        "--out",
        metavar="FILE",
        help="gets the payloads of good frames; - is standard output, and udp:PORT sends datagrams",
    )
    parser.add_argument(
        "--save", metavar="DIR", help="gets the files that tx --file sends, once they are whole"
    )
    parser.add_argument("--json", action="store_true", help="print an object for each frame")
    parser.add_argument(
        "--report-channel",
        action="store_true",
        help="add each carrier's gain to the objects, as pairs of I and Q",
    )
    parser.add_argument(
        "--seed", type=options.whole(0), help="count bit errors against tx's test packets"
    )
    parser.add_argument(
        "--packets", type=options.whole(1), metavar="N", help="stop when this many have been sent"
    )
    parser.add_argument("--record", metavar="NAME", help="keep the samples as SigMF")
    parser.add_argument(
        "--stats",
        nargs="?",
        const="",
        metavar="ADDRESS",
        help="publish each frame over ZeroMQ (port 5556 on loopback)",
    )
    add = parser.add_argument_group("Wi-Fi").add_argument
    add("--preset", type=str.lower, choices=("wifi",), help="receive 802.11a, g and p")
    options.add_wifi_bandwidth(add)
    add("--pcap", metavar="FILE", help="gets the good frames, for Wireshark; - is standard output")
    options.add_link_options(parser)
    options.add_signal_options(parser, receives=True)

    parser = options.add_command(commands, "monitor", run_monitor)
    parser.add_argument(
        "address",
        nargs="?",
        default="",
        metavar="ADDRESS",
        help="that of rx --stats (port 5556 on loopback)",
    )
    parser.add_argument("--json", action="store_true", help="print each object as it comes")
    parser.add_argument("--frames", type=options.whole(1), metavar="N", help="stop after this many")
    parser.add_argument(
        "--idle-timeout",
        type=options.seconds,
        metavar="SECONDS",
        help="stop when nothing comes for this long",
    )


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
    writer = PcapWriter(stream, source.layout.frequency_hz, frames.bandwidth_hz)
    start_s = 0 if source.recording else time.time()
    return lambda report: writer.add(
        report["payload"], report["mbps"], start_s + report["start"] / frames.sample_rate
    )


def run_rx(given: options.Options) -> int:
    """Receive packets, files or Wi-Fi frames, from a recording or a radio."""
    options.take_positional(given, "input")
    record_path = given.record and (
        given.record
        if sigmf.is_pair(Path(given.record))
        else given.record.removesuffix(".sigmf") + sigmf.DATA
    )
    _check(given, record_path)
    with ExitStack() as outputs:
        progress = outputs.enter_context(closing(FileProgress()))
        saver = FileSaver(given.save, note, progress.show) if given.save is not None else None
        source = SampleInput(given, frame_kinds.radio_rate(given))
        refuse_overwrite(source.files, [given.out, given.pcap, record_path])
        reception = _Reception(given, source, saver, progress)
        reception.open_outputs(outputs, record_path)
        reception.run()
    frames, n_breaks = reception.frames, len(reception.breaks)
    if given.out and not given.preset:
        note_holes(given.out, frames.tally)
    note(
        reception.status()
        if frames.n_found
        else f"no frames found in {source.name}: {frames.advice}"
        + f" ({n_breaks} overflows or retunes)" * bool(n_breaks)
    )
    if saver:
        saver.close()
        note_no_file(saver, source.name)
    source.raise_if_lost()
    return int(bool(saver and not saver.is_whole))


def _check(given: options.Options, record_path: str | None) -> None:
    """A mistake should show before a radio is opened."""
    frame_kinds.refuse_misplaced_options(given)
    wishes = {"--json": given.json, "--out -": given.out == "-", "--pcap -": given.pcap == "-"}
    if len(users := [option for option, is_given in wishes.items() if is_given]) > 1:
        raise ValueError(
            f"{users[0]} and {users[1]} both need standard output: give {users[1][:-2]} a file"
        )
    options.link_config(given)
    if is_udp(given.input):
        raise ValueError("rx takes samples: to pass datagrams on, give --out udp:PORT")
    if is_udp(given.out):
        parse_address(given.out)
    for target in (None if is_udp(given.out) else given.out, given.pcap, record_path):
        require_writable(target)
    refuse_other_type(given.pcap, "Wi-Fi frames", ".pcap", ".pcapng")


class _Reception:
    """One run of rx: samples in, and each frame to all who want it."""

    def __init__(
        self,
        given: options.Options,
        source: SampleInput,
        saver: FileSaver | None,
        progress: FileProgress,
    ) -> None:
        self._given, self._source, self._saver, self._progress = given, source, saver, progress
        kind = frame_kinds.WifiFrames if given.preset else frame_kinds.LinkFrames
        self.frames = kind(given, source.layout)
        self.breaks: list[int] = []
        self._notices = Notices(note, self.frames.samples_per_spacing, source.layout.sample_rate)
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

    def run(self) -> None:
        receiver, ticker, position = self.frames.receiver, Ticker(), 0

        def catch_up() -> None:
            self._take(receiver.catch_up())
            if self._is_done:
                raise _Done

        with (
            suppress(_Done),
            closing(self._source.chunks(None if self._given.preset else catch_up)) as chunks,
        ):
            for chunk in chunks:
                if self._record:
                    self._record(chunk)
                if self._given.device and ticker.is_due():
                    note(self.status(is_live=True))
                position += len(chunk)
                if not len(chunk):
                    self.breaks.append(position)
                self._take(receiver.process(chunk) if len(chunk) else receiver.flush())
                if self._is_done:
                    return
                self._notices.of_samples(chunk)
                self._notices.of_interference(receiver.interference())
            self._take(receiver.flush())

    def _take(self, reports: list[Report]) -> None:
        for report in reports:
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
            is_pipe = self._source.recording and self._source.recording.is_pipe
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


def run_monitor(given: options.Options) -> None:
    """Show the frames that a receiver publishes with --stats."""
    from ..radio.stats import subscribe

    tally, ticker = Tally(), Ticker()
    units = {"cfo": 1.0}
    with suppress(KeyboardInterrupt):
        for record in itertools.islice(subscribe(given.address, given.idle_timeout), given.frames):
            tally.add(record)
            if cfo := record["cfo"]:
                units = {key: record[key] / cfo for key in record if key.startswith("cfo")}
            if given.json:
                print_json(record)
            elif ticker.is_due():
                print(describe_tally(tally, units, is_live=True))
    (note if given.json else print)(describe_tally(tally, units))
