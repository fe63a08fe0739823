# SPDX-License-Identifier: GPL-3.0-or-later
"""Real samples as complex ones: the positive frequencies alone."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ..arrays import Reals, Samples

# At 48 kHz, what is 120 Hz or more from either end of the band has an image 60 dB down.
_HALF_LEN = 400
_KAISER_BETA = 5.7


def analytic(chunks: Iterable[Samples]) -> Iterator[Samples]:
    """Adds the Hilbert transform as Q, with no delay. The real parts stay as they are."""
    from scipy.signal import oaconvolve

    times = np.arange(-_HALF_LEN, _HALF_LEN + 1)
    taps = times % 2 * 2 / (np.pi * np.where(times, times, 1)) * np.kaiser(len(times), _KAISER_BETA)
    silence = np.zeros(_HALF_LEN, np.float32)
    held: Reals = silence
    for chunk in itertools.chain(chunks, [silence]):
        held = np.concatenate([held, np.nan_to_num(chunk.real, posinf=0, neginf=0)])
        if len(held) >= len(taps):
            quadrature = oaconvolve(held, taps, "valid")
            yield (held[_HALF_LEN:-_HALF_LEN] + 1j * quadrature).astype(np.complex64)
            held = held[-2 * _HALF_LEN :]
