# SPDX-License-Identifier: GPL-3.0-or-later
"""Array types and parameter checks that the modules share."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
Reals = NDArray[np.floating[Any]]


def require(holds: object, name: str, value: object, wanted: str) -> None:
    """Raises a ValueError that names the parameter."""
    if not holds:
        raise ValueError(f"{name} must be {wanted}, not {value!r}")


def require_between(name: str, value: float, lowest: float, highest: float = math.inf) -> None:
    wanted = f"at least {lowest:g}" if highest == math.inf else f"from {lowest:g} to {highest:g}"
    require(lowest <= value <= highest, name, value, wanted)


def require_fft_len(fft_len: int) -> None:
    holds = 16 <= fft_len <= 32768 and fft_len % 2 == 0
    require(holds, "fft_len", fft_len, "an even number from 16 to 32768")
