# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64 files, whose sizes cannot always be believed."""

import re
import struct
import warnings
from collections.abc import Iterator
from typing import IO

from .datatypes import Datatype
from .layout import Layout
from .streams import Source

MAGIC = rb"(?s)(RIFF|RF64|BW64)....WAVE"
_WRAP = 1 << 32
_OPEN_SIZES = (0, _WRAP - 1)  # of a recorder that was cut short, or wrote to a pipe
_MOST_CHUNK_BYTES = 1 << 16  # that are looked at
_MOST_TRAILING_CHUNKS = 64
_USUAL_TRAILERS = rb"\0?(LIST|auxi|id3 |ID3|TAG|JUNK|junk|bext|cue |PEAK|iXML|smpl|_PMX|fact)"
_AUXI_FREQUENCY_PLACE = 32  # after the times of the start and the stop


def read_wav(source: Source, file_len: int | None) -> tuple[Layout, Iterator[bytes]]:
    """`file_len` is given for a file that can be searched."""
    layout, long_size = Layout(), None
    source.skip(12)
    while len(header := source.read(8)) == 8:
        name, size = struct.unpack("<4sI", header)
        if name == b"data" and layout.datatype:
            size = long_size if long_size and size == _WRAP - 1 else size
            layout.offset = source.position
            if size in _OPEN_SIZES:
                return layout, source.blocks()
            if file_len is None:
                return layout, _until_a_trailer(source, size)
            layout.n_bytes = _true_size(source.stream, layout, size, file_len)
            return layout, source.blocks(layout.n_bytes)
        body = source.read(min(size, _MOST_CHUNK_BYTES))
        source.skip(size - len(body) + size % 2)
        if name == b"ds64" and len(body) >= 16:
            long_size = int.from_bytes(body[8:16], "little")
        _take_chunk(name, body, layout)
    raise ValueError("the WAV file is damaged: it lacks a format or a data chunk")


def _take_chunk(name: bytes, body: bytes, layout: Layout) -> None:
    if name == b"auxi":
        as_xml = re.search(rb'RadioCenterFreq="(\d+)', body.replace(b"\0", b""))  # SDR Console's
        packed = body[_AUXI_FREQUENCY_PLACE:][:4] * (b"<" not in body[:4])
        frequency_hz = int(as_xml[1][:18]) if as_xml else int.from_bytes(packed, "little")
        layout.offer("the WAV file's auxi chunk", frequency_hz=frequency_hz)
    if name != b"fmt " or len(body) < 16 or layout.datatype:
        return
    code, n_channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", body)
    code = int.from_bytes(body[24:26], "little") if code == 0xFFFE else code
    if n_channels not in (1, 2):
        raise ValueError(f"the WAV file has {n_channels} channels: it needs two, I and Q, or one")
    if bits not in {1: (8, 16, 24, 32), 3: (32, 64)}.get(code, ()):
        raise ValueError(
            f"WAV format {code} with {bits} bits is not supported: save it as PCM or float"
        )
    kind = "f" if code == 3 else "u" if bits == 8 else "i"
    layout.datatype = Datatype(kind, bits, is_real=n_channels == 1)
    layout.offer("the WAV header", sample_rate=rate)


def _true_size(file: IO[bytes], layout: Layout, stated: int, file_len: int) -> int:
    """The stated size, or one that it wrapped from, if only chunks follow that. Else all."""
    available, place = file_len - layout.offset, file.tell()
    size = next(
        (
            size
            for size in reversed(range(stated, available + 1, _WRAP))
            if _is_trailer(file, layout.offset + size, file_len, layout)
        ),
        available,
    )
    file.seek(place)
    if (size - stated) % _WRAP and size > stated:
        warnings.warn(
            f"the WAV header gives {stated:,} bytes of samples, not {size:,}: all are read",
            stacklevel=2,
        )
    return size


def _is_trailer(file: IO[bytes], place: int, file_len: int, layout: Layout) -> bool:
    file.seek(place)
    is_usual = bool(re.match(_USUAL_TRAILERS, file.read(5)))
    for _ in range(_MOST_TRAILING_CHUNKS):
        file.seek(place)
        if file_len - place < 8:
            return True
        if not file.read(1).strip(b"\0"):  # pads a chunk of odd size
            place += 1
        file.seek(place)
        name, size = struct.unpack("<4sI", file.read(8).ljust(8, b"\0"))
        if not re.fullmatch(rb"[ -~]{4}", name) or (place := place + 8 + size) > file_len:
            break
        _take_chunk(name, file.read(min(size, _MOST_CHUNK_BYTES)), layout)
    return is_usual


def _until_a_trailer(source: Source, stated: int) -> Iterator[bytes]:
    yield from source.blocks(stated)
    while len(following := source.peek(8)) == 8 and not re.match(_USUAL_TRAILERS, following):
        yield from source.blocks(_WRAP)


def wav_header(layout: Layout, n_bytes: int) -> bytes:
    datatype, rate = layout.datatype, round(layout.sample_rate or 0)
    assert datatype
    if not rate or datatype.name[1:] not in ("u8", "i16_le", "i32_le", "f32_le", "f64_le"):
        raise ValueError("a WAV file needs --sample-rate, and one of cu8, ci16, ci32, cf32 or cf64")
    most, width = _WRAP - 1, datatype.sample_bytes
    code, n_channels = 3 if datatype.kind == "f" else 1, 1 if datatype.is_real else 2
    fields = code, n_channels, rate, min(most, rate * width), width, datatype.bits
    return struct.pack(
        "<4sI8sIHHIIHH4sI",
        *(b"RIFF", min(most, n_bytes + 36), b"WAVEfmt ", 16),
        *(*fields, b"data", min(most, n_bytes)),
    )
