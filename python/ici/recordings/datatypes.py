# SPDX-License-Identifier: GPL-3.0-or-later
"""Sample formats, under their SigMF names and the other spellings that radios use."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..arrays import Reals, Samples

KNOWN = "cf32, cf64, ci32, ci16, ci8, cu16 or cu8, with _le or _be"
_SPELLINGS = {"fc": "cf", "sc": "ci", "cs": "ci", "uc": "cu"}
_EXTENSIONS = {
    "cfile": "cf32",
    "complex": "cf32",
    "c64": "cf32",
    "c16": "ci16",
    "c8": "ci8",
    "complex16s": "ci8",
    "complex16u": "cu8",
    "complex32s": "ci16",
    "complex32u": "cu16",
}


@dataclass(frozen=True)
class Datatype:
    """Interleaved I and Q, or the one channel of audio. Integers span +-1."""

    kind: str  #: f, i or u
    bits: int
    big_endian: bool = False
    is_real: bool = False

    @staticmethod
    def parse(name: str) -> "Datatype":
        """
        >>> Datatype.parse("SC16").name
        'ci16_le'
        """
        found = re.fullmatch(r"([a-z]{2})(\d{1,2})(?:[_-]?([lb])e)?", name.strip().lower())
        kind = _SPELLINGS.get(found[1], found[1]) if found else "--"
        widths = {"f": (32, 64), "i": (8, 16, 32), "u": (8, 16, 32)}
        if not found or kind[0] not in "cr" or int(found[2]) not in widths.get(kind[1], ()):
            raise ValueError(f"unknown datatype {name!r}: use {KNOWN}")
        return Datatype(kind[1], int(found[2]), found[3] == "b", kind[0] == "r")

    @staticmethod
    def of_file(path: Path) -> "Datatype | None":
        """From the name's ending, if that tells."""
        if path.name.lower().endswith("_fc.raw"):  # gqrx
            return Datatype("f", 32)
        extension = path.suffix[1:].lower()
        try:
            return Datatype.parse(_EXTENSIONS.get(extension, extension))
        except ValueError:
            return None

    @property
    def name(self) -> str:
        order = "" if self.bits == 8 else "_be" if self.big_endian else "_le"
        return f"{'r' if self.is_real else 'c'}{self.kind}{self.bits}{order}"

    @property
    def sample_bytes(self) -> int:
        return self.bits // (8 if self.is_real else 4)

    @property
    def dtype(self) -> str:
        return f"{'>' if self.big_endian else '<'}{self.kind}{self.bits // 8}"

    @property
    def _zero_and_scale(self) -> tuple[float, float]:
        scale = 2.0 ** (self.bits - 1)
        return {"f": (0, 1), "i": (0, scale), "u": (scale - 0.5, scale)}[self.kind]

    def decode(self, data: bytes) -> Samples:
        if self.bits == 24:  # from WAV only: widened with a zero byte
            triples = np.frombuffer(data, np.uint8).reshape(-1, 3)
            return replace(self, bits=32).decode(np.pad(triples, ((0, 0), (1, 0))).tobytes())
        with np.errstate(over="ignore", invalid="ignore"):
            parts: Reals = np.frombuffer(data, self.dtype).astype(np.float32, copy=False)
        if self.kind != "f":
            zero, scale = self._zero_and_scale
            parts = (parts - np.float32(zero)) * np.float32(1 / scale)
        return parts.astype(np.complex64) if self.is_real else parts.view(np.complex64)

    def view_or_encode(self, samples: Samples) -> bytes | memoryview:
        """As `encode`, but with no copy where the samples are in this form already."""
        if np.dtype(self.dtype) == np.float32 and not self.is_real:
            return np.ascontiguousarray(samples, np.complex64).data
        return self.encode(samples)

    def encode(self, samples: Samples) -> bytes:
        parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
        parts = parts[::2] if self.is_real else parts
        if self.kind == "f":
            return parts.astype(self.dtype, copy=False).tobytes()
        (zero, scale), limits = self._zero_and_scale, np.iinfo(self.dtype)
        levels = np.rint(np.nan_to_num(parts.astype(float)) * scale + zero)
        return levels.clip(limits.min, limits.max).astype(self.dtype).tobytes()
