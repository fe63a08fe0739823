# SPDX-License-Identifier: GPL-3.0-or-later
"""What tx and link send: test packets, bytes as they come, datagrams, or a file with its code."""

import itertools
import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import IO

from ..datagrams import DatagramInput, is_udp
from ..packets import seeded_payload
from ..recordings.pipes import PAUSE_S, has_paused, widen_pipe
from ..transfer import FileSender
from ..transfer.layout import MOST_SYMBOL_LEN
from .options import Options, given
from .output import progress_bar

_BATCH_LEN = 256
Batches = Iterator[list[bytes]]


@dataclass
class Payloads:
    """They come in batches of those that are ready, so that none waits for the next."""

    batches: Batches
    count: int | None = None  #: if it is known
    ends_by_ctrl_c: bool = False

    def one_by_one(self) -> Iterator[bytes]:
        return itertools.chain.from_iterable(self.batches)


@contextmanager
def open_payloads(options: Options, default_count: int | None) -> Iterator[Payloads]:
    """An input that cannot be read fails here, before a radio is opened."""
    with ExitStack() as inputs:
        source = _open(options, default_count, inputs)
        count = min(filter(None, (source.count, options.packets)), default=None)
        bar = inputs.enter_context(progress_bar(count, "packet"))

        def counted() -> Batches:
            left = options.packets or sys.maxsize
            for batch in source.batches:
                yield batch[:left]
                bar.update(min(left, len(batch)))
                if (left := left - len(batch)) <= 0:
                    return

        yield Payloads(counted(), count, source.ends_by_ctrl_c)


def _open(options: Options, default_count: int | None, inputs: ExitStack) -> Payloads:
    if getattr(options, "file", None) is not None:
        packet_len = min(options.packet_len, MOST_SYMBOL_LEN)
        sender = FileSender(options.file, packet_len, **given(options, ("spare", "loop")))
        packets = inputs.enter_context(closing(sender.batches()))
        return Payloads(packets, sender.n_packets, ends_by_ctrl_c=bool(options.loop))
    if options.input is None:
        count = options.packets or default_count
        return Payloads(_seeded(options.seed or 0, options.packet_len, count), count)
    if is_udp(options.input):
        listener = inputs.enter_context(closing(DatagramInput(options.input)))
        return Payloads(listener.batches(), ends_by_ctrl_c=True)

    source = sys.stdin.fileno() if options.input == "-" else options.input
    stream = inputs.enter_context(open(source, "rb", 0, closefd=options.input != "-"))  # noqa: SIM115
    batches, status = _read(stream, options.input, options.packet_len), os.fstat(stream.fileno())
    if not stat.S_ISREG(status.st_mode):
        return Payloads(batches, ends_by_ctrl_c=True)
    first = next(batches)
    return Payloads(itertools.chain([first], batches), -(-status.st_size // options.packet_len))


def _seeded(seed: int, packet_len: int, count: int | None) -> Batches:
    numbers = iter(range(count or sys.maxsize))
    while batch := list(itertools.islice(numbers, _BATCH_LEN // 8)):
        yield [seeded_payload(seed, seq, packet_len) for seq in batch]


def _read(stream: IO[bytes], name: str, packet_len: int) -> Batches:
    """A packet goes out short if the rest of it is slow in coming."""
    is_live, is_empty = widen_pipe(stream), True
    held, due = b"", 0.0
    while True:
        if held and is_live and has_paused(stream, due - time.monotonic()):
            yield [held]
            held = b""
        elif fresh := os.read(stream.fileno(), _BATCH_LEN * packet_len):
            data, is_empty = held + fresh, False
            n_whole = len(data) - len(data) % packet_len
            if n_whole:
                yield [data[first : first + packet_len] for first in range(0, n_whole, packet_len)]
            if n_whole or not held:
                due = time.monotonic() + PAUSE_S
            held = data[n_whole:]
        elif is_empty:
            raise ValueError(f"{name} is empty: there is nothing to send")
        else:
            yield [held] if held else []
            return
