# SPDX-License-Identifier: GPL-3.0-or-later
"""Which of its rates a radio runs at, and the way from there to the link's rate."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from .._native import radio as native
from .spans import Span, is_within, suffix_hint, with_prefix

# The radio's own filter takes the outer fifth of its band, so the link keeps out of that.
_FILTER_ROOM = 1.25
# Beyond this the filter is too long to keep up, and the rate is more likely a slip.
_MOST_OVERSAMPLING = 4096
# A receiver follows this much clock error at no cost, and no crystal is better.
_SAME_RATE = 1e-6


class Rates(NamedTuple):
    """What a device offers."""

    spans: Sequence[Span]
    least_good: float = 0
    usual: Sequence[float] = ()  #: preferred where we resample anyway


# Under 8 MS/s a HackRF's filter lets aliases in. Over 2.4 MS/s an RTL-SDR may drop samples.
HACKRF = Rates([(mega * 1e6, mega * 1e6) for mega in range(2, 21)], least_good=8e6)
RTLSDR = Rates(
    [(225_001, 300e3), (900_001, 3.2e6)], usual=(1.024e6, 2.048e6, 2.4e6, 2.56e6, 2.88e6, 3.2e6)
)
ANY = Rates([(0, math.inf)])


def choose(name: str, rates: Rates, link_rate: float, lo_offset_hz: float) -> float:
    """The link's rate or its first multiple that will do, or else the next rate with room.

    >>> [choose("hackrf", HACKRF, rate, 0) / 1e6 for rate in (2e6, 3e6, 1.92e6, 15.36e6)]
    [8.0, 9.0, 8.0, 20.0]
    >>> [choose("rtlsdr", RTLSDR, 1.92e6, offset) / 1e6 for offset in (0, 150e3, 600e3)]
    [1.92, 2.4, 3.2]
    """
    needed, top = link_rate + 2 * abs(lo_offset_hz), max(span[1] for span in rates.spans)
    if needed > top:
        raise ValueError(
            f"{name} runs at up to {with_prefix(top, 'S/s')}, and this needs "
            f"{with_prefix(needed, 'S/s')}: lower --sample-rate"
            + " or --lo-offset"
            * bool(lo_offset_hz)
        )
    wanted = max(rates.least_good, link_rate + 2 * _FILTER_ROOM * abs(lo_offset_hz))
    rate = link_rate * math.ceil(wanted / link_rate)
    if not is_within(rate, rates.spans) or (rates.usual and rate != link_rate):
        wanted = max(wanted, _FILTER_ROOM * link_rate)
        offered = rates.usual or [min(max(wanted, low), high) for low, high in rates.spans]
        rate = min((each for each in offered if each >= wanted), default=top)
    if rate > _MOST_OVERSAMPLING * link_rate:
        least = rate / _MOST_OVERSAMPLING
        raise ValueError(
            f"{with_prefix(link_rate, 'S/s')} is too slow for {name}: "
            + (suffix_hint("--sample-rate", link_rate, [(least, top)]) or "raise --sample-rate")
        )
    return rate


def conversion(
    from_rate: float, to_rate: float, shift_hz: float = 0, transmits: bool = False
) -> Any:
    """Settings for `RateConverter` and its block. A transmitter's is clipped to full scale."""
    step = from_rate / to_rate
    step = 1 if abs(step - 1) < _SAME_RATE else step
    # Wider than the link, or CFO would push the outer carriers down the slope.
    is_wide = not transmits and step >= 2
    cutoff, transition = (0.65, 0.25) if is_wide else (0.5, 0.15)
    shift = shift_hz / max(from_rate, to_rate)
    return native.Conversion(step, cutoff, transition, shift, limits=transmits)
