# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx tells the user about the radio and the band."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..arrays import Samples

_MOST_SPURS = 8  # a hopping neighbour must not fill the screen
_SAME_SPUR = 0.002  # of the sample rate: an eighth of a default spacing
# Clipped values pile up on one extreme, where a signal's would thin out towards it.
_NEAR_EXTREME = 0.98
_LEAST_CLIPPED = 10
_MOST_JUDGED = 16384  # samples of a chunk: enough to see one in 1000, and cheap


def clipped_share(chunk: Samples) -> float:
    """The share of I and Q values that a converter has clipped, at whatever level."""
    step = max(1, len(chunk) // _MOST_JUDGED) | 1
    values = np.ascontiguousarray(chunk[::step], np.complex64).view(np.float32)
    n_clipped = 0
    for side in (values, -values):
        extreme = side.max(initial=0)
        n_on = np.count_nonzero(side == extreme)
        n_near = np.count_nonzero(side >= _NEAR_EXTREME * extreme) - n_on
        n_clipped += n_on if 0 < n_near < n_on else 0
    return n_clipped / len(values) if n_clipped >= _LEAST_CLIPPED else 0.0


class Notices:
    """Says each finding once, as soon as it is made."""

    def __init__(
        self, say: Callable[[str], None], fft_len: float, sample_rate: float | None
    ) -> None:
        self._say, self._fft_len, self._sample_rate = say, fft_len, sample_rate
        self._said: set[str] = set()
        self._spurs: list[Mapping[str, float]] = []

    def _say_once(self, topic: str, text: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self._say(text)

    def of_samples(self, chunk: Samples) -> None:
        if "clipping" not in self._said and (share := clipped_share(chunk)):
            self._say_once(
                "clipping", f"clipping: {share:.2%} of the values are cut off; lower the gain"
            )

    def of_frame(self, report: Mapping[str, Any]) -> None:
        if report["iq_swapped"] and "length" in report:
            self._say_once("swap", "I and Q are swapped: the frames are put right as they come")

    def of_interference(self, found: Mapping[str, Any]) -> None:
        if found["impulses"]:
            self._say_once("impulses", "impulses: they are being blanked")
        for spur in found["spurs"]:
            if len(self._spurs) < _MOST_SPURS and not any(_overlap(spur, s) for s in self._spurs):
                self._spurs.append(spur)
                self._say(f"spur: {self._describe(spur)}, is being removed")

    def _describe(self, spur: Mapping[str, float]) -> str:
        place = f"carrier {spur['frequency'] * self._fft_len:+.2f}"
        if self._sample_rate:
            place += f" ({spur['frequency'] * self._sample_rate / 1e3:+.1f} kHz)"
        kind = (
            f"noise {spur['width'] * self._fft_len:.1f} carriers wide"
            if spur["width"]
            else "a tone"
        )
        return f"{kind} at {place}, {spur['level_dbfs']:.0f} dBFS"


def _overlap(one: Mapping[str, float], other: Mapping[str, float]) -> bool:
    distance = abs((one["frequency"] - other["frequency"] + 0.5) % 1 - 0.5)
    return distance < _SAME_SPUR + (one["width"] + other["width"]) / 2
