# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as packets: itself first, and then repair packets."""

import hashlib
import math
import os
import random
import tempfile
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np

from ..arrays import require_between
from . import raptorq
from .layout import DIGEST_LEN, MOST_SYMBOL_LEN, N_ROWS, Layout

DEFAULT_SPARE = 0.25
MOST_SPARE = 10
_LEAST_LOOP_ROWS = 256  # encoded at a time, so that a small file is not encoded for each packet
_POLL_S = 0.1


def digest_of(stream: IO[bytes], n_bytes: int) -> "hashlib._Hash":
    digest = hashlib.sha256()
    for offset in range(0, n_bytes, 1 << 20):
        digest.update(os.pread(stream.fileno(), min(1 << 20, n_bytes - offset), offset))
    return digest


class FileSender:
    """Raises ValueError or OSError at once if the file cannot be sent.

    Args:
        path: A regular file. Only the last part of the path goes on the air.
        packet_len: The file's bytes in a packet, up to 4079. A header adds 16.
        spare: The extra packets, as a share of those that the file has.
        loop: Whether to go on with new repair packets for ever.
    """

    def __init__(
        self,
        path: str | Path,
        packet_len: int = 96,
        spare: float = DEFAULT_SPARE,
        loop: bool = False,
    ) -> None:
        require_between("packet_len", packet_len, 1, MOST_SYMBOL_LEN)
        require_between("spare", spare, 0, MOST_SPARE)
        raptorq.library()
        self._path, self._loops = Path(path), loop
        self._stat = self._path.stat()
        if not self._path.is_file():
            raise ValueError(f"{path} is not a regular file: pack it first, with tar or zip")
        name, file_len = os.fsencode(self._path.name)[:255], self._stat.st_size
        if excess := Layout(b"", file_len, len(name), packet_len).excess:
            mend = "raise the packet length" if "packets" in excess else "split it"
            raise ValueError(f"{path} is too large: {excess}, so {mend}")
        with self._path.open("rb") as file:
            digest = digest_of(file, file_len)
        digest.update(name)
        self._trailer = name + digest.digest()
        self.layout = Layout(self._trailer[-DIGEST_LEN:][:3], file_len, len(name), packet_len)
        self._n_spare = math.ceil(round(spare * self.layout.n_symbols, 6))

    @property
    def n_packets(self) -> int | None:
        """None in a loop."""
        return None if self._loops else self.layout.n_symbols + self._n_spare

    def packets(self) -> Iterator[bytes]:
        return (packet for batch in self.batches() for packet in batch)

    def batches(self) -> Generator[list[bytes], None, None]:
        """A packet of each block at a time. Empty lists come while repair packets are made."""
        layout, stopping = self.layout, threading.Event()
        # A row goes in random order, or the loss of every tenth packet could wipe out one block.
        order = random.Random(layout.tag)
        description = layout.description(self._loops)

        def row_of(row: int, data: bytes, end: int) -> list[bytes]:
            first, size = row * layout.n_blocks, layout.symbol_len
            blocks = list(range(min(layout.n_blocks, end - first)))
            order.shuffle(blocks)
            return [
                description
                + (first + block).to_bytes(4, "big")
                + data[block * size : (block + 1) * size]
                for block in blocks
            ]

        with self._path.open("rb") as file, ThreadPoolExecutor(1) as worker, ExitStack() as ending:
            ending.callback(stopping.set)

            def prepare(rows: range) -> Future[IO[bytes]]:
                return worker.submit(self._encode, file, rows, stopping)

            runs = self._repair_runs()
            end = N_ROWS * layout.n_blocks if self._loops else layout.n_source_cells + self._n_spare
            upcoming = prepare(runs[0]) if runs else None
            while True:
                for row in range(layout.n_source_rows):
                    data = self._read(file, row * layout.row_len, layout.row_len)
                    yield row_of(row, data, layout.n_symbols)
                for index, rows in enumerate(runs):
                    assert upcoming
                    while wait([upcoming], _POLL_S).not_done:
                        yield []
                    with upcoming.result() as spool:
                        self._require_unchanged(file)
                        if self._loops:
                            upcoming = prepare(runs[(index + 1) % len(runs)])
                        for row in rows:
                            yield row_of(row, spool.read(layout.row_len), end)
                self._require_unchanged(file)
                if not self._loops:
                    return

    def _repair_runs(self) -> list[range]:
        """The repair rows, in the runs that are encoded at a time."""
        first = self.layout.n_source_rows
        end = first + -(-self._n_spare // self.layout.n_blocks)
        runs = [range(first, end)]
        if self._loops:
            step = max(first, _LEAST_LOOP_ROWS)
            runs += [range(row, min(row + step, N_ROWS)) for row in range(end, N_ROWS, step)]
        return [rows for rows in runs if rows]

    def _read(self, file: IO[bytes], offset: int, length: int) -> bytes:
        n_in_file = max(0, min(length, self.layout.file_len - offset))
        data = os.pread(file.fileno(), n_in_file, offset).ljust(n_in_file, b"\0")
        data += self._trailer[max(0, offset - self.layout.file_len) :][: length - n_in_file]
        return data.ljust(length, b"\0")

    def _require_unchanged(self, file: IO[bytes]) -> None:
        now = os.fstat(file.fileno())
        if (now.st_size, now.st_mtime_ns) != (self._stat.st_size, self._stat.st_mtime_ns):
            raise ValueError(f"{self._path} changed while it was being sent: send it again")

    def _encode(self, file: IO[bytes], rows: range, stopping: threading.Event) -> IO[bytes]:
        """Repair rows, on the disk. The code is bytewise, so any columns make one wide block."""
        # /tmp may be in memory.
        folder = os.environ.get("TMPDIR") or (
            "/var/tmp" if os.access("/var/tmp", os.W_OK) else None
        )
        spool, row_len = tempfile.TemporaryFile(dir=folder), self.layout.row_len  # noqa: SIM115
        for left in range(0, row_len, raptorq.MOST_SYMBOL_LEN):
            if stopping.is_set():
                break
            width = min(raptorq.MOST_SYMBOL_LEN, row_len - left)
            source = b"".join(
                self._read(file, row * row_len + left, width)
                for row in range(self.layout.n_source_rows)
            )
            repair = raptorq.repair_symbols(
                np.frombuffer(source, np.uint8).reshape(-1, width), rows
            )
            for index, symbols in enumerate(repair):
                spool.seek(index * row_len + left)
                spool.write(symbols.data)
        spool.seek(0)
        return spool
