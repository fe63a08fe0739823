# SPDX-License-Identifier: GPL-3.0-or-later
"""Steps on a stream that comes as chunks of samples. An empty chunk marks a break."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ._native import kernels
from ._native import radio as native
from .arrays import Samples

_ROUNDING_DB = -75  # the first fit of a pure tone leaves up to -80 dB of it
_WEAKEST_TONE_DB = -20  # a weaker one biases no estimate by a hundredth of a spacing


def peek(chunks: Iterable[Samples], n_samples: int) -> tuple[Samples, Iterator[Samples]]:
    """Up to the first `n_samples`, and the whole stream again."""
    first: list[Samples] = [np.empty(0, np.complex64)]
    chunks, n_held = iter(chunks), 0
    while n_held < n_samples and (chunk := next(chunks, None)) is not None:
        first.append(chunk)
        n_held += len(chunk)
    return np.concatenate(first)[:n_samples], itertools.chain(first[1:], chunks)


def unbroken(chunks: Iterable[Samples]) -> Iterator[tuple[int, Iterator[Samples]]]:
    """The stretches between breaks, each with its start. Read one before the next."""
    position = 0

    def counted(stretch: Iterable[Samples]) -> Iterator[Samples]:
        nonlocal position
        for chunk in stretch:
            position += len(chunk)
            yield chunk

    for has_samples, stretch in itertools.groupby(chunks, lambda chunk: len(chunk) > 0):
        if has_samples:
            yield position, counted(stretch)


def conversion(step: float, shift: float = 0, cutoff: float = 0.5) -> Any:
    """`step` inputs to an output, after a shift in cycles per sample of the faster of the two."""
    return native.Conversion(step, cutoff, 0.15, shift, False)


def converted(chunks: Iterable[Samples], settings: Any) -> Iterator[Samples]:
    converter = native.RateConverter(settings)
    for chunk in itertools.chain(chunks, [None]):
        is_end = chunk is None or not len(chunk)
        if len(made := converter.flush() if is_end else converter.process(chunk)):
            yield made
        if is_end and chunk is not None:
            yield chunk


def finite(samples: Samples) -> Samples:
    return np.nan_to_num(samples, posinf=0, neginf=0)


def without_tones(chunks: Iterable[Samples]) -> Iterator[Samples]:
    """Bands stay: a signal may be narrow itself."""
    cleanup = kernels.Cleanup(True, _WEAKEST_TONE_DB, 0, False, hold_len=8192)
    for chunk in itertools.chain(chunks, [None]):
        levels_db = [spur["level_dbfs"] for spur in cleanup.interference()["spurs"]]
        cleaned = cleanup.flush() if chunk is None else cleanup.process(chunk)
        levels_db += [spur["level_dbfs"] for spur in cleanup.interference()["spurs"]]
        if levels_db:  # what rounding leaves of a pure tone repeats, and would pass for a signal
            cleaned[np.abs(cleaned) < 10 ** ((max(levels_db) + _ROUNDING_DB) / 20)] = 0
        if len(cleaned):
            yield cleaned


def cut(chunks: Iterable[Samples], stride: int, overlap: int) -> Iterator[tuple[int, Samples]]:
    """Segments and their starts. The last takes in what would be too short by itself."""
    start, parts, n_held = 0, [], 0
    for chunk in chunks:
        parts.append(chunk)
        n_held += len(chunk)
        while n_held >= stride + stride // 2 + overlap:
            held = np.concatenate(parts) if len(parts) > 1 else parts[0]
            yield start, held[: stride + overlap]
            start, parts, n_held = start + stride, [held[stride:]], n_held - stride
    if parts:
        yield start, np.concatenate(parts)
