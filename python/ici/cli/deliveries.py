# SPDX-License-Identifier: GPL-3.0-or-later
"""Where rx and link put the payloads that arrive."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO

from ..datagrams import DatagramOutput, is_udp
from ..packets import Tally
from ..recordings import safe_output
from ..transfer import FileSaver
from .output import note, progress_bar


@contextmanager
def payload_output(target: str) -> Iterator[IO[bytes] | DatagramOutput]:
    """An older file stays unless a payload comes."""
    if is_udp(target):
        with closing(DatagramOutput(target)) as datagrams:
            yield datagrams
        return
    has_any = False
    with safe_output(target, lambda: has_any) as stream:
        yield stream
        has_any = stream.seekable() and stream.tell() > 0


def note_holes(target: str, tally: Tally, knows_the_ends: bool = False) -> None:
    """Plain payloads have no end marks, so all that was noticed is said."""
    if not tally.n_delivered or is_udp(target):
        return
    name = "the output" if target == "-" else target
    counts = {
        "before the first that was heard": 0 if knows_the_ends else tally.first_seq,
        "within it": tally.n_sent - tally.n_delivered,
        "or more at its end": 0 if knows_the_ends else tally.n_unnumbered,
    }
    if holes := [f"{count} {where}" for where, count in counts.items() if count]:
        note(
            f"{name} has holes. Packets missing: {', '.join(holes)}. "
            "For a file that arrives whole, use tx --file and rx --save"
        )
    if tally.numbers.n_counts > 1:
        note(f"{name} mixes {tally.numbers.n_counts} transmissions, which count their own packets")


class FileProgress:
    """A bar for each stage of a file's arrival."""

    def __init__(self) -> None:
        self._stage, self._bar = "", progress_bar(None, "")
        self.text = ""  #: for a status line

    def show(self, stage: str, done: int, total: int) -> None:
        if stage != self._stage:
            self._bar.close()
            unit = "packet" if stage == "receiving" else "block"
            self._stage, self._bar = stage, progress_bar(total, unit, stage)
        self._bar.total = total
        self._bar.update(done - self._bar.n)
        self.text = f", {100 * done // total}% of the file"

    def close(self) -> None:
        self._bar.close()


def note_no_file(saver: FileSaver, source_name: str) -> None:
    if not saver.saved and not saver.n_given_up:
        note(
            f"no file in {source_name}: "
            + (
                "it was sent in a newer format, so update gr-ici"
                if saver.has_met_newer_version
                else "--save takes what tx --file sends"
            )
        )
