# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes: segments, each after a serialised PMT dictionary."""

import re
import struct
import warnings
from collections.abc import Iterator
from typing import Any

from .datatypes import Datatype
from .layout import FREQUENCY, START, Layout
from .streams import Source

MAGIC = rb"[\x07\x09]\x07\x02\x00(\x04strt|\x05bytes|\x07version)"
FIXED_LEN = 149
_MOST_HEADER_BYTES = 1 << 24
_KINDS_AND_BITS = [("i", 8), ("i", 16), ("i", 32), ("i", 32), None, ("f", 32), ("f", 64)]
#: By PMT's type code. We pick out the few keys that we need: PMT's reader trusts any length.
_VALUE_FORMS = {3: ">i", 4: ">d", 11: ">Q", 13: ">q"}


def _value(header: bytes, key: bytes) -> Any:
    found = re.search(rb"(?s)\x07\x02\x00" + re.escape(bytes([len(key)]) + key) + b"(.)", header)
    if not found:
        return False
    if (code := found[1][0]) not in _VALUE_FORMS:
        return code == 0  # PMT's true
    return struct.unpack_from(_VALUE_FORMS[code], header[found.end() :][:8].ljust(8, b"\0"))[0]


def _read_header(source: Source) -> bytes:
    fixed = source.peek(FIXED_LEN)
    header_len = _value(fixed, b"strt")
    if not (
        re.match(MAGIC, fixed)
        and all(isinstance(_value(fixed, key), int) for key in (b"strt", b"bytes", b"type"))
        and FIXED_LEN <= header_len <= _MOST_HEADER_BYTES
    ):
        raise ValueError(f"the File Meta Sink header at byte {source.position:,} is damaged")
    return source.read(header_len)


def _describe(header: bytes) -> Layout:
    code = _value(header, b"type")
    kind_and_bits = _KINDS_AND_BITS[code] if code in range(len(_KINDS_AND_BITS)) else None
    if not kind_and_bits:
        raise ValueError(f"the File Meta Sink header gives the type {code}, which is not supported")
    kind, bits = kind_and_bits
    rate = _value(header, b"rx_rate")
    return Layout(Datatype(kind, bits, is_real=not _value(header, b"cplx"))).offer(
        "the File Meta Sink header",
        sample_rate=rate if rate > 1 else None,  # 1 is the block's default
        frequency_hz=_value(header, b"rx_freq"),
    )


def read_detached(source: Source) -> Layout:
    """From a file of the headers alone."""
    layout, segments = read_inline(source, has_samples=False)
    for _ in segments:
        pass
    return layout


def read_inline(source: Source, has_samples: bool = True) -> tuple[Layout, Iterator[bytes]]:
    first = _read_header(source)
    # A source's tags on the first sample leave an empty segment before the true one.
    while not _value(first, b"bytes") and re.match(MAGIC, source.peek(16)):
        first = _read_header(source)
    layout = _describe(first)
    layout.captures.append({START: 0})

    def segments() -> Iterator[bytes]:
        assert layout.datatype
        header, n_bytes, frequency_hz = first, 0, _value(first, b"rx_freq")
        while True:
            stated = _value(header, b"bytes")
            # A sink that was never closed leaves its last segment's size at 0.
            is_open = not stated and not re.match(MAGIC, source.peek(16))
            yield from source.blocks(None if is_open else stated * has_samples)
            n_bytes += stated
            if len(source.peek(FIXED_LEN)) < FIXED_LEN:
                return
            header = _read_header(source)
            position = n_bytes // layout.datatype.sample_bytes
            if (tuned := _value(header, b"rx_freq")) and tuned != frequency_hz:
                frequency_hz = tuned
                if position:
                    layout.captures.append({START: position, FREQUENCY: tuned})
            if position and _value(header, b"rx_rate") != _value(first, b"rx_rate"):
                warnings.warn("the sample rate changes within the recording", stacklevel=2)

    return layout, segments()
