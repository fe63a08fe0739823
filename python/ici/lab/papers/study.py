# SPDX-License-Identifier: GPL-3.0-or-later
"""What the papers' studies share."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._native import kernels
from ...arrays import Samples
from ..trials import noise

#: None is too close to call.
Outcome = bool | None
_Z_95 = 1.96


class Claim(NamedTuple):
    text: str
    measured: str
    holds: bool
    why_not: str = ""  #: only what this run has measured
    is_too_close: bool = False

    @staticmethod
    def of(text: str, measured: str, outcome: Outcome | np.bool_, why_not: str = "") -> "Claim":
        is_false = outcome is not None and not outcome
        return Claim(text, measured, bool(outcome), why_not if is_false else "", outcome is None)

    @property
    def verdict(self) -> str:
        return "too close to call" if self.is_too_close else "yes" if self.holds else "no"


class Interval(NamedTuple):
    """A measurement, with the ends of its 95% confidence interval."""

    value: float
    low: float
    high: float

    @staticmethod
    def of_mean(values: ArrayLike) -> "Interval":
        values = np.ravel(values)
        mean, margin = (
            float(values.mean()),
            _Z_95 * float(values.std()) / math.sqrt(len(values) - 1),
        )
        return Interval(mean, mean - margin, mean + margin)

    @staticmethod
    def of_median(values: ArrayLike) -> "Interval":
        reach = min(0.5, _Z_95 / 2 / math.sqrt(np.size(values)))
        return Interval(*np.quantile(np.ravel(values), [0.5, 0.5 - reach, 0.5 + reach]).tolist())

    def times(self, factor: float) -> "Interval":
        return Interval(*(factor * each for each in self))

    def minus(self, other: "Interval") -> "Interval":
        gap, margin = (
            self.value - other.value,
            math.hypot(self.high - self.low, other.high - other.low) / 2,
        )
        return Interval(gap, gap - margin, gap + margin)

    def __format__(self, form: str) -> str:
        return f"{self.value:{form}} ({self.low:{form}} to {self.high:{form}})"


def below(one: Interval | float, other: Interval | float) -> Outcome:
    """None if their intervals overlap.

    >>> below(Interval(2, 1, 3), 4), below(Interval(2, 1, 3), 2.5), below(5, Interval(2, 1, 3))
    (True, None, False)
    """
    one, other = (
        each if isinstance(each, Interval) else Interval(each, each, each) for each in (one, other)
    )
    return True if one.high < other.low else False if one.low > other.high else None


def all_of(outcomes: Iterable[Outcome | np.bool_]) -> Outcome:
    outcomes = list(outcomes)
    if any(each is not None and not each for each in outcomes):
        return False
    return None if any(each is None for each in outcomes) else True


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
