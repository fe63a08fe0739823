# SPDX-License-Identifier: GPL-3.0-or-later
"""How a file is laid out in packets: version 1 of the format in docs/frame-format.md."""

from dataclasses import dataclass
from functools import cached_property

from .._native import kernels

MAGIC, VERSION = b"\x89F", 1
HEADER_LEN = 16
DESCRIPTION_LEN = 12  #: the part of the header that a file's packets share
LOOP_FLAG = 0x80  #: in the version's byte
DIGEST_LEN = 32
MOST_SYMBOL_LEN = kernels.MAX_PAYLOAD_LEN - HEADER_LEN
MOST_FILE_LEN = 16 << 30
#: A receiver keeps two bytes in memory for each.
MOST_SYMBOLS = 1 << 25
#: Random loss hits blocks this long evenly, within a few percent. Longer ones decode slowly.
MOST_SOURCE_ROWS = 1024
N_ROWS = 1 << 14  #: source and repair together


@dataclass(frozen=True)
class Layout:
    """The file, its name and its digest fill a table row by row. Each column is a code block."""

    tag: bytes  #: the digest's first three bytes
    file_len: int
    name_len: int
    symbol_len: int

    @staticmethod
    def of_packet(packet: bytes) -> "Layout":
        file_len = int.from_bytes(packet[7:DESCRIPTION_LEN], "big")
        return Layout(packet[4:7], file_len, packet[3], len(packet) - HEADER_LEN)

    def description(self, loops: bool) -> bytes:
        version = VERSION | LOOP_FLAG * loops
        return MAGIC + bytes([version, self.name_len]) + self.tag + self.file_len.to_bytes(5, "big")

    @property
    def total_len(self) -> int:
        return self.file_len + self.name_len + DIGEST_LEN

    @cached_property
    def n_symbols(self) -> int:
        """The packets that the file has, without any to spare."""
        return -(-self.total_len // self.symbol_len)

    @cached_property
    def n_blocks(self) -> int:
        return -(-self.n_symbols // MOST_SOURCE_ROWS)

    @cached_property
    def n_source_rows(self) -> int:
        return -(-self.n_symbols // self.n_blocks)

    @property
    def n_source_cells(self) -> int:
        """Those past `n_symbols` are zeros, and are not sent."""
        return self.n_source_rows * self.n_blocks

    @property
    def row_len(self) -> int:
        return self.n_blocks * self.symbol_len

    @property
    def excess(self) -> str | None:
        """Which limit the file is over, if any."""
        if self.file_len > MOST_FILE_LEN:
            return f"{self.file_len:,} bytes are over the limit of {MOST_FILE_LEN >> 30} GiB"
        if self.n_symbols > MOST_SYMBOLS:
            return f"{self.n_symbols:,} packets are over the limit of {MOST_SYMBOLS:,}"
        return None
