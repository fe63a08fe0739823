# SPDX-License-Identifier: GPL-3.0-or-later
"""What a file says about its samples."""

import bisect
from dataclasses import dataclass, field
from typing import Any

from .datatypes import Datatype

START, FREQUENCY = "core:sample_start", "core:frequency"


@dataclass
class Layout:
    datatype: Datatype | None = None
    offset: int = 0
    n_bytes: int | None = None  #: None is up to the end
    sample_rate: float | None = None
    frequency_hz: float | None = None  #: at the first sample
    #: As SigMF has them, in order. A reader may add to them as it goes.
    captures: list[dict[str, Any]] = field(default_factory=list)
    #: The rest of SigMF's metadata, to be handed on to a copy.
    more_fields: dict[str, Any] = field(default_factory=dict)
    annotations: list[dict[str, Any]] = field(default_factory=list)
    #: Where "sample_rate" and "frequency_hz" were found.
    origins: dict[str, str] = field(default_factory=dict)
    is_raw: bool = False  #: the file has no header, unless it is a compression's
    is_converted: bool = False  #: the datatype is the reader's own, so none can override it

    def offer(self, origin: str, **values: float | None) -> "Layout":
        """Takes the values that are still unknown."""
        for name, value in values.items():
            if value and abs(value) < 1e18 and getattr(self, name) is None:
                setattr(self, name, value)
                self.origins[name] = origin
        return self

    def frequency_at(self, position: int) -> float | None:
        """None in a capture that does not give its own."""
        index = bisect.bisect_right(self.captures, position, key=lambda capture: capture[START])
        return self.frequency_hz if index <= 1 else self.captures[index - 1].get(FREQUENCY)

    def retunes(self, first: int, end: int) -> list[int]:
        """The samples from `first` to before `end` at which the frequency changes."""
        index = bisect.bisect_left(self.captures, max(1, first), key=lambda each: each[START])
        found = []
        while index < len(self.captures) and (start := self.captures[index][START]) < end:
            if self.frequency_at(start) != self.frequency_at(start - 1):
                found.append(start)
            index += 1
        return sorted(set(found))
