# SPDX-License-Identifier: GPL-3.0-or-later
"""Warnings about numbers that were probably typed in another unit."""

import warnings
from collections.abc import Iterable

from .options import Options

# Under these, a number is more likely in kilohertz, megahertz or gigahertz. Audio stays above.
_LEAST_HERTZ = {"sample_rate": 1000, "link_rate": 100, "frequency_hz": 7000}
_FLAGS = {"sample_rate": "--sample-rate", "link_rate": "--link-rate", "frequency_hz": "--freq"}


def warn_of_bare_numbers(given: Options, is_audio: bool = False) -> None:
    """A radio refuses such numbers by itself, so this is for recordings."""
    for name, least in _LEAST_HERTZ.items():
        value = getattr(given, name, None)
        if value and value < least and not (is_audio and name == "frequency_hz"):
            warnings.warn(
                f"{_FLAGS[name]} is in hertz, so this is {value:g} Hz: for {value:g} MHz, "
                f"write {value:g}M",
                stacklevel=2,
            )


def warn_of_large_cfo(cfos: Iterable[float], fft_len: int, max_cfo: float | None = None) -> None:
    cfo = max(cfos, key=abs, default=0)
    if abs(cfo) > fft_len / 2:
        alias = (cfo + fft_len / 2) % fft_len - fft_len / 2
        warnings.warn(
            f"--cfo is in carrier spacings, not hertz: {cfo:g} wraps round the {fft_len} carriers "
            f"to {alias:+g}. At 2 MS/s, {cfo:g} Hz is {cfo * fft_len / 2e6:.3g} spacings",
            stacklevel=2,
        )
    elif max_cfo is not None and abs(cfo) > max_cfo:
        warnings.warn(
            f"--cfo is in carrier spacings, and {cfo:g} is beyond the {max_cfo:g} that the "
            "receiver searches: raise --max-cfo",
            stacklevel=2,
        )
