# SPDX-License-Identifier: GPL-3.0-or-later
"""Sample formats, under their SigMF names and the other spellings that radios use."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Samples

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
}


@dataclass(frozen=True)
class Datatype:
    """Interleaved I and Q. Integers span +-1."""

    kind: str  #: f, i or u
    bits: int
    big_endian: bool = False

    @staticmethod
    def parse(name: str) -> "Datatype":
        """
        >>> Datatype.parse("SC16").name
        'ci16_le'
        """
        found = re.fullmatch(r"([a-z]{2})(\d{1,2})(?:[_-]?([lb])e)?", name.strip().lower())
        if found and found[1] in ("rf", "ri", "ru"):
            raise ValueError(f"datatype {name} is real-valued: CFO needs complex I and Q samples")
        kind = _SPELLINGS.get(found[1], found[1]) if found else ""
        widths = {"cf": (32, 64), "ci": (8, 16, 32), "cu": (8, 16, 32)}
        if not found or int(found[2]) not in widths.get(kind, ()):
            raise ValueError(f"unknown datatype {name!r}: use {KNOWN}")
        return Datatype(kind[1], int(found[2]), found[3] == "b")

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
        return f"c{self.kind}{self.bits}{order}"

    @property
    def sample_bytes(self) -> int:
        return self.bits // 4

    @property
    def _dtype(self) -> str:
        return f"{'>' if self.big_endian else '<'}{self.kind}{self.bits // 8}"

    @property
    def _zero_and_scale(self) -> tuple[float, float]:
        scale = 2.0 ** (self.bits - 1)
        return {"f": (0, 1), "i": (0, scale), "u": (scale - 0.5, scale)}[self.kind]

    def decode(self, data: bytes) -> Samples:
        if self.bits == 24:  # from WAV only: widened with a zero byte
            triples = np.frombuffer(data, np.uint8).reshape(-1, 3)
            return Datatype("i", 32).decode(np.pad(triples, ((0, 0), (1, 0))).tobytes())
        with np.errstate(over="ignore", invalid="ignore"):
            parts = np.frombuffer(data, self._dtype).astype(np.float32, copy=False)
        if self.kind != "f":
            zero, scale = self._zero_and_scale
            parts = (parts - np.float32(zero)) * np.float32(1 / scale)
        return parts.view(np.complex64)

    def view_or_encode(self, samples: Samples) -> bytes | memoryview:
        """As `encode`, but with no copy where the samples are in this form already."""
        if np.dtype(self._dtype) == np.float32:
            return np.ascontiguousarray(samples, np.complex64).data
        return self.encode(samples)

    def encode(self, samples: Samples) -> bytes:
        parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
        if self.kind == "f":
            return parts.astype(self._dtype, copy=False).tobytes()
        (zero, scale), limits = self._zero_and_scale, np.iinfo(self._dtype)
        levels = np.rint(np.nan_to_num(parts.astype(float)) * scale + zero)
        return levels.clip(limits.min, limits.max).astype(self._dtype).tobytes()
