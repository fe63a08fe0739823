# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole spacings of a DAB ensemble from its band's edges, and the clock from its carriers."""

import math

import numpy as np

from ..arrays import Samples
from .symbols import spectra, unit_rows

# Mode I, after ETSI EN 300 401.
SPACING_HZ, FFT_LEN, CP_LEN = 1e3, 2048, 504
_EDGE = 768
_SYMBOL_LEN = FFT_LEN + CP_LEN
MOST_CFO = 64
_EDGE_WIDTH = 24  # carriers on each side: fewer than a fade or a filter's slope takes
_LEAST_MARGIN = 3  # standard deviations, by which the best shift must beat the next
_MOST_CLOCK_ERROR = 300e-6
_LAGS = (12, 4, 1)  # symbols; a long one is precise, and a short one survives motion
_LEAST_PEAK = 20  # over the noise of the fourth powers, which reaches about 8


def demodulate(y: Samples, start: int, length: int, cfo: float) -> Samples:
    """The symbols from a prefix at `start` on, with the lowest carrier first."""
    places = np.arange(length // _SYMBOL_LEN) * float(_SYMBOL_LEN) + start + CP_LEN
    carriers = np.arange(-FFT_LEN // 2, FFT_LEN // 2)
    return unit_rows(spectra(y, FFT_LEN, places, cfo, CP_LEN / 2, carriers))


def whole_spacings(cells: Samples) -> int | None:
    """None if the edges do not show clearly enough."""
    levels = np.log(np.mean(np.abs(cells) ** 2, 0) + 1e-3)
    centres = FFT_LEN // 2 + np.arange(-MOST_CFO - 1, MOST_CFO + 2)
    near = np.arange(_EDGE_WIDTH)
    scores = np.zeros(len(centres))
    for side in (-1, 1):
        inside, outside = (
            levels[centres[:, None] + side * at] for at in (_EDGE - near, _EDGE + 1 + near)
        )
        # Between the two usual levels, so that a spur or a notch counts as one carrier.
        low, high = np.median(outside, 1, keepdims=True), np.median(inside, 1, keepdims=True)
        span = np.minimum(low, high).min(), high.max()
        scores += (inside.clip(*span) - outside.clip(*span)).sum(1)
    # The centre carrier is empty, unless the radio's DC fills it.
    scores += np.maximum((levels[centres - 1] + levels[centres + 1]) / 2 - levels[centres], 0)
    second, best = np.argsort(scores)[-2:]
    deviation = 1 / math.sqrt(len(cells))  # of one level
    is_clear = scores[best] - scores[second] > _LEAST_MARGIN * deviation
    has_edges = scores[best] > 6 * deviation * math.sqrt(4 * _EDGE_WIDTH)
    return (
        int(best) - MOST_CFO - 1 if is_clear and has_edges and 0 < best < len(scores) - 1 else None
    )


def clock_error(runs: list[Samples], shift: int) -> tuple[float, float] | None:
    """Its value and standard deviation. DQPSK's fourth power leaves the tilt that it causes."""
    found = []
    for lag in _LAGS:
        steps = np.concatenate([run[lag:] * run[:-lag].conj() for run in runs])
        used = steps[:, FFT_LEN // 2 + shift + np.arange(-_EDGE, _EDGE + 1)]
        tilted = np.sum(used**4 / (np.abs(used) ** 3 + 1e-9), 0)
        if tilt := _tilt(tilted, scale := -4 * lag * _SYMBOL_LEN / FFT_LEN):
            found.append((tilt[0] / scale, tilt[1] / abs(scale)))
    return min(found, key=lambda each: each[1], default=None)


def _tilt(values: Samples, scale: float) -> tuple[float, float] | None:
    """In cycles per carrier, with its standard deviation."""
    n_bins = 1 << 18
    powers = np.abs(np.fft.fft(values, n_bins)) ** 2
    reach = math.ceil(abs(scale) * _MOST_CLOCK_ERROR * n_bins)
    best = int(powers[np.arange(-reach, reach + 1)].argmax()) - reach
    height = powers[best] / (np.median(powers) / math.log(2) + 1e-30)
    if height < _LEAST_PEAK:
        return None
    before, peak, after = powers[[best - 1, best, best + 1]]
    between = (before - after) / (2 * (before - 2 * peak + after))
    return (best + between) / n_bins, math.sqrt(3 / (2 * height)) / (math.pi * len(values))
