# SPDX-License-Identifier: GPL-3.0-or-later
"""CFO estimators on arrays: complex64 samples in, the offset in spacings out.

They run the kernels of the `cfo_estimator` block. Too few samples, all zeros, NaN or Inf
raise ValueError. `ici.theory` has the variance to expect of each.

>>> import numpy as np
>>> symbol = np.exp(2j * np.pi * np.random.default_rng(0).random(64))
>>> y = np.tile(symbol, 2) * np.exp(2j * np.pi * 0.2 * np.arange(128) / 64)
>>> round(moose(y, 64), 4)
0.2
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._native import kernels
from .arrays import Reals, require

_Found = TypeVar("_Found")


class BlindEstimate(NamedTuple):
    cfo: float  #: modulo one spacing
    timing: int  #: where the pattern's first prefix starts
    coherence: float  #: SNR / (SNR + 1)
    is_significant: bool  #: noise, DC or a tone would hardly ever look like this


class EkfTrace(NamedTuple):
    cfo: float  #: at the last sample
    trajectory: Reals  #: the estimate after each sample
    variance: Reals


def _checked(found: _Found | None, y: ArrayLike, needs: str) -> _Found:
    if found is not None:
        return found
    samples = np.asarray(y)
    if not np.all(np.isfinite(samples)):
        raise ValueError("y holds NaN or Inf")
    if samples.size and not samples.any():
        raise ValueError("y is all zeros")
    raise ValueError(f"y has {samples.size} samples and gives no estimate: it needs {needs}")


def cyclic_prefix(y: ArrayLike, fft_len: int, cp_len: int | Sequence[int]) -> float:
    """To +-0.5, from whole symbols. `y` starts with a prefix; `cp_len` may be a pattern."""
    return _checked(kernels.PrefixEstimator(fft_len, cp_len).estimate(y), y, "a whole symbol")


def cyclic_prefix_blind(
    y: ArrayLike, fft_len: int, cp_len: int | Sequence[int], gap_len: int = 0
) -> BlindEstimate:
    """Offset and timing jointly, after van de Beek. It withstands DC and steady tones."""
    found = kernels.PrefixEstimator(fft_len, cp_len, gap_len).estimate_blind(y)
    return BlindEstimate(*_checked(found, y, "one pattern of symbols and fft_len samples more"))


def cyclic_prefix_loop(
    y: ArrayLike, fft_len: int, cp_len: int | Sequence[int], gain: float = 0.25
) -> Reals:
    """A loop on the correlation's imaginary part: its estimate after each pattern of symbols."""
    return _checked(kernels.PrefixEstimator(fft_len, cp_len).loop(y, gain), y, "a whole symbol")


def repeated(y: ArrayLike, fft_len: int, period: int) -> float:
    """To +-fft_len / (2 period), from whole periods of any training."""
    return _checked(kernels.repeated(y, fft_len, period), y, f"two periods of {period}")


def moose(y: ArrayLike, fft_len: int) -> float:
    """To +-0.5, from two equal symbols, back to back."""
    return _checked(kernels.moose(y, fft_len), y, f"two symbols of {fft_len}")


def classen(
    y: ArrayLike,
    fft_len: int,
    cp_len: int,
    pilot_carriers: ArrayLike,
    pilot_symbols: ArrayLike,
    max_cfo: float = 4.0,
) -> float:
    """To +-max_cfo, from two whole symbols or more. `pilot_symbols` has a row for each."""
    found = kernels.classen(y, fft_len, cp_len, pilot_carriers, pilot_symbols, max_cfo)
    return _checked(found, y, "two whole symbols with these pilots")


def ekf(
    y: ArrayLike,
    training: ArrayLike,
    fft_len: int,
    max_cfo: float | None = None,
    max_delay: int = 16,
) -> float:
    """From known training. Phase, gain, noise and echoes up to `max_delay` are unknown."""
    return ekf_trace(y, training, fft_len, max_cfo, max_delay).cfo


def ekf_trace(
    y: ArrayLike,
    training: ArrayLike,
    fft_len: int,
    max_cfo: float | None = None,
    max_delay: int = 16,
    max_drift: float = 0.0,
) -> EkfTrace:
    """`ekf` with its trajectory. With `max_drift`, in spacings a sample, it follows a ramp."""
    reach = fft_len / 2 if max_cfo is None else max_cfo
    found = kernels.ekf(y, training, fft_len, reach, max_delay, max_drift)
    if found is None:
        require(np.any(training), "training", "all zeros", "a signal")
    return EkfTrace(*_checked(found, y, "8 samples of training or more"))


def ekf_one_state(
    y: ArrayLike, training: ArrayLike, fft_len: int, snr_db: float = 20.0
) -> EkfTrace:
    """Amasa's filter with its gain corrected. The carrier phase must be 0 and the gain 1."""
    found = kernels.ekf_one_state(y, training, fft_len, snr_db)
    return EkfTrace(*_checked(found, y, "8 samples of training or more"))
