# SPDX-License-Identifier: GPL-3.0-or-later
"""The headers of WAV and NumPy files."""

import struct
from dataclasses import dataclass
from tokenize import TokenError
from typing import IO

import numpy as np

from .datatypes import Datatype


@dataclass
class Layout:
    """What a file says about its samples."""

    datatype: Datatype | None = None
    offset: int = 0
    n_bytes: int | None = None  #: None is up to the end
    sample_rate: float | None = None
    frequency_hz: float | None = None


def wav_layout(stream: IO[bytes]) -> Layout:
    """Reads up to the samples. The channels are I and Q."""
    layout = Layout(offset=len(stream.read(12)))
    while len(header := stream.read(8)) == 8:
        name, size = struct.unpack("<4sI", header)
        layout.offset += 8
        if name == b"data" and layout.datatype:
            # RF64 files, and recorders that were cut short, leave the size open.
            layout.n_bytes = None if size in (0, 0xFFFFFFFF) else size
            return layout
        body = stream.read(min(size + size % 2, 1 << 24))
        layout.offset += len(body)
        if name == b"fmt " and len(body) >= 16:
            code, n_channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", body)
            code = int.from_bytes(body[24:26], "little") if code == 0xFFFE else code
            if n_channels == 1:
                raise ValueError(
                    "the WAV file is mono, so real-valued: CFO needs two channels, I and Q"
                )
            if n_channels != 2:
                raise ValueError(f"the WAV file has {n_channels} channels: it needs two, I and Q")
            if bits not in {1: (8, 16, 24, 32), 3: (32, 64)}.get(code, ()):
                raise ValueError(
                    f"WAV format {code} with {bits} bits is not supported: save it as PCM or float"
                )
            layout.datatype = Datatype("f" if code == 3 else "u" if bits == 8 else "i", bits)
            layout.sample_rate = rate or None
    raise ValueError("the WAV file is damaged: it lacks a format or a data chunk")


def npy_layout(stream: IO[bytes]) -> Layout:
    """Reads up to the samples: a complex vector, or rows of I and Q."""
    npy = np.lib.format
    try:
        read_header = (
            npy.read_array_header_1_0
            if npy.read_magic(stream) == (1, 0)
            else npy.read_array_header_2_0
        )
        shape, by_column, dtype = read_header(stream)
    except (ValueError, TypeError, SyntaxError, TokenError) as error:
        raise ValueError("the .npy header is damaged: save the array again") from error
    is_vector = sum(length != 1 for length in shape) <= 1
    order = "_be" if dtype.str[0] == ">" else "_le"
    if dtype.kind == "c" and is_vector:
        name = f"cf{dtype.itemsize * 4}"
    elif dtype.kind in "fiu" and len(shape) == 2 and shape[1] == 2 and not by_column:
        name = f"c{dtype.kind}{dtype.itemsize * 8}"
    elif dtype.kind in "fiu" and is_vector:
        raise ValueError("the array is real-valued: CFO needs complex I and Q samples")
    else:
        raise ValueError(f"the array is {dtype.name} of shape {shape}: save one complex vector")
    return Layout(Datatype.parse(name + order), stream.tell() if stream.seekable() else 0)
