# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands print."""

import json
import math
import sys
import time
from collections.abc import Mapping
from typing import Any

from ..packets import Tally


def note(text: str) -> None:
    """Everything but results goes to stderr."""
    from tqdm import tqdm

    tqdm.write(text, file=sys.stderr)  # above a progress bar, if there is one


def print_json(record: Mapping[str, Any]) -> None:
    """JSON has no NaN, so an unknown number is null."""
    print(
        json.dumps(
            {
                key: None if isinstance(value, float) and math.isnan(value) else value
                for key, value in record.items()
            }
        )
    )


def offset_fields(
    cfo: float, fft_len: float, sample_rate: float | None, frequency_hz: float | None
) -> dict[str, float]:
    """The offset in each unit that is known."""
    units = {"cfo": cfo}
    if sample_rate:
        units["cfo_hz"] = cfo * sample_rate / fft_len
        if frequency_hz:
            units["cfo_ppm"] = units["cfo_hz"] / frequency_hz * 1e6
    return units


def describe_offset(record: Mapping[str, Any]) -> str:
    forms = {"cfo": "{:+.4f} spacings", "cfo_hz": "{:+.1f} Hz", "cfo_ppm": "{:+.2f} ppm"}
    return ", ".join(form.format(record[key]) for key, form in forms.items() if key in record)


def describe_tally(tally: Tally, offset: Mapping[str, Any]) -> str:
    parts = [f"{tally.n_delivered} delivered", f"{tally.n_damaged} damaged"]
    if tally.n_sent:
        parts.append(f"loss {tally.loss:.2%} of {tally.n_sent}")
    if tally.n_bits:
        parts.append(f"BER {tally.ber:.2e}")
    if tally.last_seq is not None:
        parts += [f"SNR {tally.snr_db:.1f} dB", f"CFO {describe_offset(offset)}"]
    return ", ".join(parts)


class Ticker:
    """Paces a live status line."""

    def __init__(self, interval_s: float = 1) -> None:
        self._interval_s, self._last = interval_s, time.monotonic()

    def is_due(self) -> bool:
        if time.monotonic() - self._last < self._interval_s:
            return False
        self._last = time.monotonic()
        return True
