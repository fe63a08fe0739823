# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays that NumPy and MATLAB save."""

import io
import math
import warnings
from collections.abc import Iterator
from tokenize import TokenError
from typing import Any

import numpy as np

from .datatypes import Datatype
from .layout import Layout
from .streams import BLOCK_BYTES, Source

NPY_MAGIC, MAT_MAGIC = rb"\x93NUMPY", rb"MATLAB \d"
#: A .mat file cannot be read in pieces. It may hold this much, packed and unpacked.
MOST_MAT_BYTES = 256 << 20
_MAT_CLASSES = ("double", "single", "int8", "int16", "int32", "uint8", "uint16", "uint32", "int64")
_MAT_SCALARS = {
    "sample_rate": ("fs", "samp_rate", "sample_rate", "samplerate"),
    "frequency_hz": ("fc", "center_freq", "center_frequency", "centerfrequency"),
}
_MAT_PAIRS = (("i", "q"), ("re", "im"), ("real", "imag"))


def read_npy(source: Source) -> tuple[Layout, Iterator[bytes]]:
    """A vector, or rows of I and Q."""
    npy = np.lib.format
    try:
        read_header = (
            npy.read_array_header_1_0
            if npy.read_magic(source) == (1, 0)
            else npy.read_array_header_2_0
        )
        shape, by_column, dtype = read_header(source)
    except (ValueError, TypeError, SyntaxError, TokenError) as error:
        raise ValueError("the .npy header is damaged: save the array again") from error
    is_vector = sum(length != 1 for length in shape) <= 1
    order = "_be" if dtype.str[0] == ">" else "_le"
    if dtype.kind == "c" and is_vector:
        name = f"cf{dtype.itemsize * 4}"
    elif dtype.kind in "fiu" and len(shape) == 2 and shape[1] == 2 and not by_column:
        name = f"c{dtype.kind}{dtype.itemsize * 8}"
    elif dtype.kind in "fiu" and is_vector:
        name = f"r{dtype.kind}{dtype.itemsize * 8}"
    else:
        raise ValueError(f"the array is {dtype.name} of shape {shape}: save one complex vector")
    return Layout(Datatype.parse(name + order), source.position), source.blocks()


def npy_header(layout: Layout, n_bytes: int) -> bytes:
    if layout.datatype != Datatype("f", 32):
        raise ValueError("a .npy file is written as cf32: leave --datatype out")
    fields = f"{{'descr': '<c8', 'fortran_order': False, 'shape': ({n_bytes // 8},)}}"
    return b"\x93NUMPY\x01\x00\x76\x00" + fields.ljust(0x75).encode() + b"\n"


def read_mat(source: Source, file_len: int | None) -> tuple[Layout, Iterator[bytes]]:
    """Its one complex vector, or its I and Q."""
    if source.peek(10) == b"MATLAB 7.3":
        raise ValueError("it is a MATLAB 7.3 file, which is HDF5: save it with -v7")
    if (file_len or 0) > MOST_MAT_BYTES or len(
        data := source.read(MOST_MAT_BYTES + 1)
    ) > MOST_MAT_BYTES:
        raise _too_large()
    variables = _load_mat(data)
    parts = _samples_among({name: each for name, each in variables.items() if each.size > 2})
    is_real = len(parts) == 1
    kind, bits = parts[0].dtype.kind, 8 * parts[0].dtype.itemsize
    # Whole numbers are a converter's, and are scaled as such.
    kind, bits = (kind, bits) if kind in "iu" and bits <= 32 else ("f", 32)
    datatype = Datatype(kind, bits, is_real=is_real)
    layout = Layout(datatype, n_bytes=len(parts[0]) * datatype.sample_bytes, is_converted=True)
    for name, value in variables.items():
        for key, known in _MAT_SCALARS.items():
            if value.size == 1 and name.lower() in known and value.real.item() > 0:
                layout.offer(f"the variable {name}", **{key: float(value.real.item())})
    step = BLOCK_BYTES // 8
    return layout, (
        np.stack([part[first : first + step] for part in parts], 1).astype(datatype.dtype).tobytes()
        for first in range(0, len(parts[0]), step)
    )


def _too_large() -> ValueError:
    return ValueError(
        f"a .mat file may hold up to {MOST_MAT_BYTES >> 20} MiB, or {MOST_MAT_BYTES >> 24} million "
        "samples: write larger recordings raw, with fwrite"
    )


def _load_mat(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            shapes = {
                name: shape
                for name, shape, kind in whosmat(io.BytesIO(data))
                if kind in _MAT_CLASSES
            }
            if 16 * sum(map(math.prod, shapes.values())) <= MOST_MAT_BYTES + 4096:
                loaded = loadmat(io.BytesIO(data), variable_names=list(shapes))
                return {name: np.squeeze(loaded[name] + 0) for name in shapes}
    except Exception as error:  # SciPy's reader raises a dozen kinds
        raise ValueError(f"the .mat file is damaged ({error})") from error
    raise _too_large()


def _samples_among(variables: dict[str, Any]) -> list[Any]:
    """I and Q, or one real vector."""
    vectors = {name: each for name, each in variables.items() if each.ndim == 1}
    choices = {
        name: [each.real, each.imag] for name, each in vectors.items() if each.dtype.kind == "c"
    }
    if not choices:
        lowered = {name.lower(): each for name, each in vectors.items()}
        choices = {
            f"{i} and {q}": [lowered[i], lowered[q]]
            for i, q in _MAT_PAIRS
            if i in lowered and q in lowered and lowered[i].shape == lowered[q].shape
        } | {
            name: list(each if len(each) == 2 else each.T)
            for name, each in variables.items()
            if each.ndim == 2 and 2 in each.shape and each.dtype.kind != "c"
        }
    choices = choices or {name: [each] for name, each in vectors.items()}
    if len(choices) != 1:
        found = (
            f"several vectors ({', '.join(choices)})" if choices else "no vector outside a struct"
        )
        raise ValueError(f"the .mat file has {found}: save the complex one alone")
    return next(iter(choices.values()))
