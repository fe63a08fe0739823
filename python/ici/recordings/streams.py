# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams of bytes that can be looked into, whether they are files, pipes or made as they go."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from typing import IO, Any

BLOCK_BYTES = 1 << 19
_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b\x08[\x00-\x1f]": gzip,
    rb"\xfd7zXZ\x00": lzma,
    rb"BZh[1-9]1AY&SY": bz2,
}
COMPRESSED_SUFFIXES = (".gz", ".xz", ".bz2")


class Source:
    """Gives what is there, so that a live pipe is not waited on."""

    def __init__(self, stream: IO[bytes], is_compressed: bool = False) -> None:
        self.stream, self.is_compressed = stream, is_compressed
        self._read, self._held = getattr(stream, "read1", stream.read), b""
        self.position = 0

    def read_some(self, most: int = BLOCK_BYTES) -> bytes:
        data = self._held or self._fresh(most)
        data, self._held = data[:most], data[most:]
        self.position += len(data)
        return data

    def peek(self, n_bytes: int) -> bytes:
        """Fewer only at the end."""
        while len(self._held) < n_bytes and (fresh := self._fresh(n_bytes - len(self._held))):
            self._held += fresh
        return self._held[:n_bytes]

    def read(self, n_bytes: int) -> bytes:
        return b"".join(self.blocks(n_bytes))

    def skip(self, n_bytes: int) -> None:
        for _ in self.blocks(n_bytes):
            pass

    def blocks(self, n_bytes: int | None = None) -> Iterator[bytes]:
        """Up to `n_bytes`, or to the end."""
        left = 1 << 62 if n_bytes is None else n_bytes
        while left > 0 and (data := self.read_some(min(left, BLOCK_BYTES))):
            left -= len(data)
            yield data

    def decompressed(self) -> "Source":
        """Itself, unless it starts as a compressed file does."""
        for magic, module in _COMPRESSIONS.items():
            if re.match(magic, self.peek(10)):
                return Source(module.open(as_stream(self.blocks())), is_compressed=True)
        return self

    def _fresh(self, most: int) -> bytes:
        try:
            return self._read(most)
        except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
            if not self.is_compressed:
                raise
            raise ValueError(f"the compressed data is damaged or cut short ({error})") from error


class _BlockStream(io.RawIOBase):
    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks, self._rest = blocks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(filter(None, self._blocks), b""))
        n_bytes = min(len(buffer), len(self._rest))
        buffer[:n_bytes], self._rest = self._rest[:n_bytes], self._rest[n_bytes:]
        return n_bytes


def as_stream(blocks: Iterator[bytes]) -> IO[bytes]:
    return io.BufferedReader(_BlockStream(blocks))
