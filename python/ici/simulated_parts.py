# SPDX-License-Identifier: GPL-3.0-or-later
"""What the simulated channel's stages need to use GNU Radio's stock blocks."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import analog, blocks, filter, gr

from .arrays import Reals

Seed = int | np.random.SeedSequence

# A slow process is made at a low rate and interpolated, which costs far less a sample.
_LOW_RATE_EDGE = 1 / 16  # cycles per sample: it leaves a short filter room to reject the images
_TAPS_PER_PHASE = 8
_MAX_FACTOR = 1024  # of one stage, which keeps its filter and its buffer small
_SLOWEST_EDGE = 1e-15  # cycles per sample: no run is long enough to tell it from a slower one
_KAISER_BETA = 8.0  # 80 dB in the stop band


def stock_seed(seed: Seed) -> int:
    """Never 0, which GNU Radio takes to mean the time of day."""
    return int(np.random.default_rng(seed).integers(1, 2**31))


def to_the_last_item(*chain: Any) -> tuple[Any, ...]:
    """Stock blocks that work in whole vectors would drop the stream's last few items."""
    for block in chain:
        if block.output_multiple() > 1 and block.name() != "vector_to_stream":
            block.set_output_multiple(1)
    return chain


def low_pass(n_taps: int, edge: float) -> Reals:
    """Taps that sum to 1. `edge` is in cycles per sample."""
    taps = np.sinc(2 * edge * (np.arange(n_taps) - (n_taps - 1) / 2))
    taps *= np.kaiser(n_taps, _KAISER_BETA)
    return taps / taps.sum()


def shaped_noise(edge: float, design: Callable[[float], Reals], seed: Seed) -> list[Any]:
    """A chain that gives Gaussian noise of power 1, from its first sample on.

    Args:
        edge: The noise lies within about +-`edge` cycles per sample.
        design: Gives the shaping filter's taps for the edge at the rate where it runs.
    """
    edge = max(edge, _SLOWEST_EDGE)
    stages: list[Any] = []
    while (factor := min(int(_LOW_RATE_EDGE / edge), _MAX_FACTOR)) > 1:
        stages[:0] = _settled(factor * low_pass(_TAPS_PER_PHASE * factor, 0.5 / factor), factor)
        edge *= factor
    taps = design(edge)
    white = analog.noise_source_c(analog.GR_GAUSSIAN, 1, stock_seed(seed))
    return [white, *_settled(taps / np.linalg.norm(taps), 1), *stages]


def _settled(taps: Reals, interpolation: int) -> list[Any]:
    """A filter without its rise from silence."""
    return [
        filter.interp_fir_filter_ccf(interpolation, taps.tolist()),
        blocks.skiphead(gr.sizeof_gr_complex, len(taps)),
    ]
