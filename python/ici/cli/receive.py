# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici rx and gr_ici monitor."""

import itertools
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from ..datagrams import is_udp, parse_address
from ..packets import Tally
from ..recordings import (
    refuse_other_type,
    refuse_overwrite,
    require_writable,
    sigmf,
)
from ..transfer import FileSaver
from . import frame_kinds, options
from .deliveries import FileProgress, note_holes, note_no_file
from .inputs import SampleInput
from .output import Ticker, describe_tally, note, print_json
from .reception import Reception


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
    options.add_placing_options(parser, has_link=True)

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
        reception = Reception(given, source, saver, progress)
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
    if words := reception.working_options():
        note(f"frames arrive with {words}")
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
