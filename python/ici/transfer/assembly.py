# SPDX-License-Identifier: GPL-3.0-or-later
"""One file that is arriving. Its packets wait on the disk."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import IO

import numpy as np

from . import raptorq
from .layout import N_ROWS, Layout

# With this many more symbols than it needs, a block fails once in 10^11.
_MOST_EXTRA = 4
_NUMBER_LEN = 2


class Assembly:
    def __init__(self, layout: Layout, folder: Path) -> None:
        self.layout = layout
        self._spool = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        self._record_len = _NUMBER_LEN + layout.symbol_len
        self._seen = np.zeros(N_ROWS * layout.n_blocks // 8, np.uint8).data  # a bit for each cell
        self._n_held = [0] * layout.n_blocks
        self._n_needed = [layout.n_source_rows] * layout.n_blocks
        self.n_missing = layout.n_source_cells  #: the fewest packets that could make it whole
        for cell in range(layout.n_symbols, layout.n_source_cells):
            self.add(cell, bytes(layout.symbol_len))

    @staticmethod
    def disk_bytes(layout: Layout) -> int:
        """For the packets and the file together."""
        n_records = (layout.n_source_rows + _MOST_EXTRA) * layout.n_blocks
        return n_records * (2 * layout.symbol_len + _NUMBER_LEN)

    def close(self) -> None:
        self._spool.close()

    def add(self, cell: int, symbol: bytes) -> None:
        row, block = divmod(cell, self.layout.n_blocks)
        n_held, (byte, bit) = self._n_held[block], divmod(cell, 8)
        if row >= N_ROWS or self._seen[byte] >> bit & 1:
            return
        if n_held >= max(self._n_needed[block], self.layout.n_source_rows + _MOST_EXTRA):
            return
        record = row.to_bytes(_NUMBER_LEN, "big") + symbol
        _write_at(self._spool, record, self._place(n_held, block))
        self._seen[byte] |= 1 << bit
        self._n_held[block] += 1
        self.n_missing -= n_held < self._n_needed[block]

    def decode_into(self, out: IO[bytes], on_block: Callable[[int], object]) -> bool:
        """Once none is missing. If a block fails, it then needs one packet more."""
        layout = self.layout
        # Those with the least to spare go first, so that a failure wastes little time.
        for n_done, block in enumerate(
            sorted(range(layout.n_blocks), key=self._n_held.__getitem__)
        ):
            on_block(n_done)
            source = self._decode(block)
            if source is None:
                self._n_needed[block] = self._n_held[block] + 1
                self.n_missing += 1
                return False
            for row, symbol in enumerate(source):
                _write_at(out, symbol.tobytes(), row * layout.row_len + block * layout.symbol_len)
        return True

    def _place(self, slot: int, block: int) -> int:
        return (slot * self.layout.n_blocks + block) * self._record_len

    def _decode(self, block: int) -> raptorq.Symbols | None:
        stored = b"".join(
            os.pread(self._spool.fileno(), self._record_len, self._place(slot, block))
            for slot in range(self._n_held[block])
        )
        records = np.frombuffer(stored, np.uint8).reshape(-1, self._record_len)
        numbers = records[:, :_NUMBER_LEN].copy().view(">u2").ravel().astype(int)
        return raptorq.decode(self.layout.n_source_rows, numbers, records[:, _NUMBER_LEN:])


def _write_at(stream: IO[bytes], data: bytes, offset: int) -> None:
    """On a full disk a write is first cut short, and only the next one raises."""
    while (n_written := os.pwrite(stream.fileno(), data, offset)) < len(data):
        data, offset = data[n_written:], offset + n_written
