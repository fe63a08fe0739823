# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM symbols cut out of a recording at given times."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Reals, Samples


def turning(turns: Any) -> Samples:
    """exp(2 pi j turns), in single precision."""
    angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    return np.cos(angles) + np.complex64(1j) * np.sin(angles)


def spectra(
    y: Samples, fft_len: int, places: Reals, cfo: float, lead: float, carriers: NDArray[Any]
) -> Samples:
    """For each place, the carriers of the symbol whose body starts there, with `cfo` taken out.

    A place may lie between samples. The window starts `lead` samples early, inside the prefix. A
    symbol that is not all there gives zeros.
    """
    from scipy import fft

    firsts = np.rint(places - lead).astype(int)
    is_there = (firsts >= 0) & (firsts <= len(y) - fft_len)
    times = np.arange(fft_len)
    windows = y[np.where(is_there, firsts, 0)[..., None] + times] * turning(-cfo * times / fft_len)
    turns = (carriers * (places - firsts)[..., None] - cfo * firsts[..., None]) / fft_len
    return fft.fft(windows)[..., carriers] * turning(turns) * is_there[..., None]


def unit_rows(values: Samples) -> Samples:
    """Each with a mean power of 1, so that a burst from a phone nearby counts no more."""
    return values / np.sqrt(np.mean(np.abs(values) ** 2, -1, keepdims=True) + np.float32(1e-30))
