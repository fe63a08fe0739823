# SPDX-License-Identifier: GPL-3.0-or-later
"""What the papers' studies share."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._native import kernels
from ...arrays import Samples
from ..trials import noise


class Claim(NamedTuple):
    text: str
    measured: str
    holds: bool
    why_not: str = "It lies within the scatter of this run: use more trials."


class Finding(NamedTuple):
    figure: Path
    claims: list[Claim]


#: Draws a figure at the path, with fewer trials if asked. Its docstring is the caption.
Study = Callable[[Path, bool], Finding]


def qpsk(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return kernels.Constellation("qpsk").points[rng.integers(0, 4, shape)]


def offset_channel(
    rng: np.random.Generator,
    sent: np.ndarray,
    fft_len: int,
    cfo: float,
    snr_db: float,
    known_phase: bool = False,
) -> Samples:
    """`snr_db` is against a power of 1."""
    turn = 1 if known_phase else np.exp(2j * np.pi * rng.random())
    return kernels.Rotator(fft_len, cfo).process(sent * turn) + noise(
        rng, len(sent), 10 ** (-snr_db / 10)
    )
