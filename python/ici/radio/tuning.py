# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks each setting against the device's ranges, makes it, and reads it back.

The drivers clip or ignore what is out of range, and at most log it.
"""

import math
import warnings

from . import rates
from .drivers import Driver, Uhd
from .spans import Span, is_within, suffix_hint, with_prefix

_HACKRF_LOWEST_HZ = 1e6  # its driver claims 0
_HACKRF_AMP_DB, _HACKRF_TX_DB, _HACKRF_LNA_DB, _HACKRF_VGA_DB = 14, 47, 40, 62
_HACKRF_SUM_WITH_AMP_DB = 52  # the least that switches it on in both directions
_DEFAULT_RX_GAIN_DB = 30
# More than a synthesiser's step or a gain's, and less than a slip.
_FREQUENCY_SLACK_HZ, _GAIN_SLACK_DB = 1e3, 3


class Tuner:
    """Each method raises ValueError, naming the mend, if the device will not do as asked."""

    def __init__(self, name: str, driver: Driver, transmits: bool) -> None:
        self._name, self._driver, self._transmits = name, driver, transmits
        self.is_hackrf = {"AMP", "VGA"} <= set(driver.stages())  # under whatever name

    def set_rate(self, known: rates.Rates, link_rate: float, lo_offset_hz: float) -> float:
        """Gives the rate that the device says it runs at."""
        driver = self._driver
        if isinstance(driver, Uhd):  # it shifts by itself, and its range follows what is asked
            lo_offset_hz = 0
            driver.set_rate(link_rate)
        offered = known._replace(spans=driver.rates() or known.spans)
        wanted = rates.choose(self._name, offered, link_rate, lo_offset_hz)
        rate = driver.set_rate(wanted)
        # The link leaves a fifth of its band empty, so a little less will do.
        if rate < 0.9 * link_rate + 2 * abs(lo_offset_hz):
            raise ValueError(
                f"{self._name} gives {with_prefix(rate, 'S/s')} when asked for "
                f"{with_prefix(wanted, 'S/s')}: lower --sample-rate"
            )
        return rate

    def tune(self, centre_hz: float, lo_offset_hz: float, link_rate: float, scale: float) -> None:
        """`scale` is how much faster the crystal runs than it should."""
        # Any lower, and a transmitted link would fold over 0 Hz.
        floor_hz = max(_HACKRF_LOWEST_HZ * self.is_hackrf, link_rate / 2 * self._transmits)
        spans = [
            (max(lowest, floor_hz), highest)
            for lowest, highest in self._driver.frequencies_hz() or [(0, math.inf)]
        ]
        for hertz, mend in (
            (centre_hz, suffix_hint("--freq", centre_hz, spans) or "change --freq"),
            (centre_hz + lo_offset_hz, "change --lo-offset"),
        ):
            if not is_within(hertz, spans):
                reach = " and ".join(
                    f"from {with_prefix(low, 'Hz')} to {with_prefix(high, 'Hz')}"
                    for low, high in spans
                )
                raise ValueError(
                    f"{self._name} tunes {reach}, not to {with_prefix(hertz, 'Hz')}: {mend}"
                )
        got_hz = scale * self._driver.tune(centre_hz / scale, lo_offset_hz / scale)
        if abs(got_hz - centre_hz) > _FREQUENCY_SLACK_HZ:
            raise ValueError(
                f"{self._name} tuned to {with_prefix(got_hz, 'Hz')} when asked for "
                f"{with_prefix(centre_hz, 'Hz')}: change --freq"
                + " or --lo-offset"
                * bool(lo_offset_hz)
            )

    def set_antenna(self, name: str | None) -> str:
        offered = self._driver.antennas()
        if name and name not in offered:
            mend = f"give --antenna {' or '.join(offered)}" if offered else "leave --antenna out"
            raise ValueError(f"{self._name} has no antenna {name}: {mend}")
        got = self._driver.set_antenna(name)
        if name and got and got != name:
            raise ValueError(f"{self._name} stays on the antenna {got}: leave --antenna out")
        return got

    def set_gain(self, gain_db: float | None, rf_amp: bool) -> str:
        """Gives what was set, in words."""
        if rf_amp and (not self.is_hackrf or isinstance(self._driver, Uhd)):
            raise ValueError(f"--rf-amp is for --device hackrf: leave it out for {self._name}")
        lowest, highest = self._gains_db()
        if gain_db is None:
            gain_db = min(max(0 if self._transmits else _DEFAULT_RX_GAIN_DB, lowest), highest)
        if not lowest <= gain_db <= highest:
            raise ValueError(
                f"{self._name} has gains from {lowest:g} to {highest:g} dB, not {gain_db:g}: "
                "change --gain"
                + f" (--rf-amp adds {_HACKRF_AMP_DB} dB)"
                * (self.is_hackrf and gain_db > highest)
            )
        if not self.is_hackrf:
            return f"gain {self._set_stage(gain_db):g} dB"
        # SoapyHackRF 0.3.3 switches the amplifier only for a sum of gains, and not by its name.
        self._driver.set_gain(_HACKRF_SUM_WITH_AMP_DB * rf_amp)
        is_on = self._set_stage(_HACKRF_AMP_DB * rf_amp, "AMP") != 0
        stages = {
            stage: self._set_stage(stage_db, stage)
            for stage, stage_db in self._hackrf_stages(gain_db).items()
        }
        parts = ", ".join(f"{stage} {stage_db:g}" for stage, stage_db in stages.items())
        amplifier = f"on (+{_HACKRF_AMP_DB} dB)" if is_on else "off"
        return f"gain {sum(stages.values()):g} dB ({parts}), RF amplifier {amplifier}"

    def _gains_db(self) -> Span:
        if not self.is_hackrf:
            return self._driver.gains_db()
        return 0, _HACKRF_TX_DB if self._transmits else _HACKRF_LNA_DB + _HACKRF_VGA_DB

    def _hackrf_stages(self, gain_db: float) -> dict[str, int]:
        """In the hardware's steps, rounded down: the driver reads back what it was told."""
        if self._transmits:
            return {"VGA": int(gain_db)}
        lna_db = min(_HACKRF_LNA_DB, int(gain_db * 2 / 3) // 8 * 8)
        return {"LNA": lna_db, "VGA": int(gain_db - lna_db) // 2 * 2}

    def _set_stage(self, gain_db: float, *stage: str) -> float:
        got_db = self._driver.set_gain(gain_db, *stage)
        if abs(got_db - gain_db) > _GAIN_SLACK_DB:
            fault = f"{self._name} set a gain of {got_db:g} dB when asked for {gain_db:g}"
            if self._transmits:
                raise ValueError(f"{fault}: change --gain")
            warnings.warn(fault, stacklevel=2)
        return got_db
