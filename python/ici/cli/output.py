# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands print."""

import json
import math
import sys
import time
from collections.abc import Mapping
from typing import Any

from ..packets import Spread, Tally

# Frames differ by less than these on a steady channel, so a wider range is worth showing.
_STEADY_SNR_DB, _STEADY_CFO = 6, 0.1


def note(text: str) -> None:
    """Everything but results goes to stderr."""
    from tqdm import tqdm

    tqdm.write(text, file=sys.stderr)  # above a progress bar, if there is one


def progress_bar(total: int | None, unit: str, label: str | None = None) -> Any:
    """It shows on a terminal only, and only if the work takes a while."""
    from tqdm import tqdm

    return tqdm(
        desc=label, total=total, unit=unit, unit_scale=True, delay=0.5, leave=False, disable=None
    )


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


def describe_tally(tally: Tally, units: Mapping[str, float], is_live: bool = False) -> str:
    """With the run's SNR and CFO, or the last frame's if `is_live`. `units` is a CFO of 1."""
    parts = [f"{tally.n_delivered} delivered", f"{tally.n_damaged} damaged"]
    if tally.n_sent:
        parts.append(f"loss {tally.loss:.2%} of {tally.n_sent}")
    if tally.n_bits:
        parts.append(f"BER {tally.ber:.2e}")
    if tally.last_seq is not None:
        snr_db, cfo = (
            (tally.snr_db, tally.cfo) if is_live else (tally.snrs_db.mean, tally.cfos.mean)
        )
        offset = describe_offset({key: cfo * size for key, size in units.items()})
        parts += [f"{'latest ' * is_live}SNR {snr_db:.1f} dB", f"CFO {offset}"]
        ranges = [
            _range(tally.snrs_db, _STEADY_SNR_DB, "{:.1f} to {:.1f} dB"),
            _range(tally.cfos, _STEADY_CFO, "{:+.2f} to {:+.2f} spacings"),
        ]
        if any(ranges) and not is_live:
            parts[-1] += f" (means of {' and '.join(filter(None, ranges))})"
    return ", ".join(parts)


def _range(values: Spread, steady: float, form: str) -> str:
    is_wide = values.highest - values.lowest > steady
    return form.format(values.lowest, values.highest) if is_wide else ""


class Ticker:
    """Paces a live status line."""

    def __init__(self, interval_s: float = 1) -> None:
        self._interval_s, self._last = interval_s, time.monotonic()

    def is_due(self) -> bool:
        if time.monotonic() - self._last < self._interval_s:
            return False
        self._last = time.monotonic()
        return True
