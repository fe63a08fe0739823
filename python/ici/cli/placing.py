# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a signal lies in a stream of samples: its own rate, and its centre."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ..arrays import Samples
from ..chunks import conversion, converted
from ..radio.spans import with_prefix
from ..recordings.layout import Layout
from .options import Options

LINK_WIDTH = 53 / 64  #: the share of its rate that the link's carriers take
#: The narrow filter keeps the next channel out. The wide one lets a large CFO through.
NARROW, WIDE = 0.5, 0.65


@dataclass(frozen=True)
class Placing:
    """The default leaves the samples as they are."""

    sample_rate: float | None = None
    link_rate: float | None = None
    shift_hz: float = 0
    cutoff: float = NARROW

    @staticmethod
    def of(given: Options, layout: Layout) -> "Placing":
        """In audio, --freq may stand for --shift."""
        link_rate, shift_hz = getattr(given, "link_rate", None), getattr(given, "shift_hz", None)
        is_audio, rate = bool(layout.datatype and layout.datatype.is_real), layout.sample_rate
        option = "--freq" if is_audio and shift_hz is None else "--shift"
        shift_hz = (given.frequency_hz if option == "--freq" else shift_hz) or 0
        if not (link_rate or shift_hz):
            return Placing(rate)
        if not rate:
            raise ValueError(f"{'--link-rate' if link_rate else option} needs --sample-rate")
        half_width = LINK_WIDTH * (link_rate or 0) / 2
        lowest, highest = 0 if is_audio else -rate / 2, rate / 2
        if not lowest <= shift_hz - half_width <= shift_hz + half_width <= highest:
            span = " to ".join(with_prefix(edge, "Hz") for edge in (lowest, highest))
            where = f"{option} {shift_hz:g}" + f" with --link-rate {link_rate or 0:g}" * bool(
                link_rate
            )
            raise ValueError(f"{where} does not fit the samples, which hold {span}")
        if link_rate and rate > 4096 * link_rate:
            raise ValueError(
                f"--link-rate is in hertz, and {link_rate:g} is too slow: write 2M, say"
            )
        return Placing(rate, link_rate, shift_hz)

    @property
    def step(self) -> float:
        """Samples to one of the signal's."""
        return self.sample_rate / self.link_rate if self.sample_rate and self.link_rate else 1

    @property
    def is_plain(self) -> bool:
        return self.step == 1 and not self.shift_hz

    def widened(self) -> "Placing":
        return replace(self, cutoff=min(WIDE, max(NARROW, self.step / 2)))

    def to_signal(self) -> Any:
        """Settings for a `RateConverter`."""
        return conversion(self.step, -self._shift, self.cutoff)

    def signal_in(self, chunks: Iterable[Samples]) -> Iterator[Samples]:
        return iter(chunks) if self.is_plain else converted(chunks, self.to_signal())

    def from_signal(self) -> Any:
        return conversion(1 / self.step, self._shift)

    @property
    def _shift(self) -> float:
        return self.shift_hz / max(self.sample_rate or 1, self.link_rate or 0)
