# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici rx and gr_ici monitor."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from ..arrays import Samples
from ..packets import Report, Tally
from ..pcap import PcapWriter
from ..recordings import iq_writer, refuse_overwrite, safe_output, sigmf
from . import frame_kinds, options
from .inputs import SampleInput
from .notices import Notices
from .output import Ticker, describe_tally, note, print_json


def add_commands(commands: Any) -> None:
    parser = options.add_command(commands, "rx", run_rx)
    parser.add_argument("--in", dest="input", metavar="IQ", help="a recording; - is standard input")
    parser.add_argument(
        "--out", metavar="FILE", help="gets the payloads of good frames; - is standard output"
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


def _frames(
    chunks: Iterable[Samples],
    receiver: Any,
    breaks: list[int],
    on_chunk: Callable[[Samples], object],
    notices: Notices,
) -> Iterator[Report]:
    position = 0
    for chunk in chunks:
        on_chunk(chunk)
        position += len(chunk)
        if not len(chunk):
            breaks.append(position)
        yield from receiver.process(chunk) if len(chunk) else receiver.flush()
        notices.of_samples(chunk)
        notices.of_interference(receiver.interference())
    yield from receiver.flush()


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


def run_rx(given: options.Options) -> None:
    """Receive packets, or Wi-Fi frames, from a recording or a radio."""
    frame_kinds.refuse_misplaced_options(given)
    wishes = {"--json": given.json, "--out -": given.out == "-", "--pcap -": given.pcap == "-"}
    if len(users := [option for option, is_given in wishes.items() if is_given]) > 1:
        raise ValueError(
            f"{users[0]} and {users[1]} both need standard output: give {users[1][:-2]} a file"
        )
    options.link_config(given)  # a bad option should fail before a radio is opened
    source = SampleInput(given, frame_kinds.radio_rate(given))
    kind = frame_kinds.WifiFrames if given.preset else frame_kinds.LinkFrames
    frames = kind(given, source.layout)
    record_path = given.record and (
        given.record
        if sigmf.is_pair(Path(given.record))
        else given.record.removesuffix(".sigmf") + sigmf.DATA
    )
    refuse_overwrite(source.files, [given.out, given.pcap, record_path])
    ticker = Ticker()
    breaks: list[int] = []

    def status() -> str:
        return frames.summary() + (f", {len(breaks)} overflows or retunes" if given.device else "")

    with ExitStack() as outputs:
        out = outputs.enter_context(safe_output(given.out)) if given.out else None
        record = (
            outputs.enter_context(
                iq_writer(record_path, replace(source.layout, datatype=None), breaks=breaks)
            )
            if record_path
            else None
        )
        add_to_pcap = None
        if given.pcap and isinstance(frames, frame_kinds.WifiFrames):
            add_to_pcap = _pcap(outputs.enter_context(safe_output(given.pcap)), frames, source)
        listeners = [print_json] if given.json else []
        if given.stats is not None:
            from ..radio.stats import publisher

            listeners.append(outputs.enter_context(publisher(given.stats)))

        def on_chunk(chunk: Samples) -> None:
            if record:
                record(chunk)
            if given.device and ticker.is_due():
                note(status())

        notices = Notices(note, frames.samples_per_spacing, source.layout.sample_rate)
        for report in _frames(
            outputs.enter_context(closing(source.chunks())),
            frames.receiver,
            breaks,
            on_chunk,
            notices,
        ):
            more = frames.add(report)
            notices.of_frame(report)
            if out and report["crc_ok"]:
                out.write(report["payload"])
            if add_to_pcap and report["crc_ok"]:
                add_to_pcap(report)
            if listeners and (time_s := source.time_at(report["start"])) is not None:
                report["time"] = time_s
            for listener in listeners:
                listener(_as_record(report) | more)
            if given.packets and frames.n_sent >= given.packets:
                break
    note(
        status()
        if frames.n_found
        else f"no frames found in {source.name}: {frames.advice}"
        + f" ({len(breaks)} overflows or retunes)" * bool(breaks)
    )
    source.raise_if_lost()


def run_monitor(given: options.Options) -> None:
    """Show the frames that a receiver publishes with --stats."""
    from ..radio.stats import subscribe

    tally, ticker = Tally(), Ticker()
    offset: Mapping[str, Any] = {}
    with suppress(KeyboardInterrupt):
        for record in itertools.islice(subscribe(given.address, given.idle_timeout), given.frames):
            tally.add(record)
            offset = offset if record["seq"] is None else record
            if given.json:
                print_json(record)
            elif ticker.is_due():
                print(describe_tally(tally, offset))
    (note if given.json else print)(describe_tally(tally, offset))
