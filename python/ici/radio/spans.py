# SPDX-License-Identifier: GPL-3.0-or-later
"""The values that a radio offers, and how they are written."""

from collections.abc import Sequence

Span = tuple[float, float]  #: the lowest and the highest


def is_within(value: float, spans: Sequence[Span]) -> bool:
    return any(lowest <= value <= highest for lowest, highest in spans)


def with_prefix(value: float, unit: str) -> str:
    """
    >>> with_prefix(2.45e9, "Hz"), with_prefix(915, "Hz"), with_prefix(1.92e6, "S/s")
    ('2.45 GHz', '915 Hz', '1.92 MS/s')
    """
    scales = ((1e9, "G"), (1e6, "M"), (1e3, "k"))
    scale, prefix = next((each for each in scales if abs(value) >= each[0]), (1, ""))
    return f"{value / scale:.10g} {prefix}{unit}"


def suffix_hint(option: str, value: float, spans: Sequence[Span]) -> str:
    """The mend for a number that was typed without its suffix, or nothing.

    >>> suffix_hint("--freq", 915, [(1e6, 6e9)])
    'did you mean --freq 915M?'
    """
    fitting = [
        f"{option} {value:.10g}{suffix}"
        for suffix, scale in (("M", 1e6), ("G", 1e9))
        if is_within(value * scale, spans)
    ]
    return f"did you mean {' or '.join(fitting)}?" if fitting else ""
