# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a radio, and adapts the link's stream to it."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gnuradio import filter, gr

from .._native import cfo_injector
from ..arrays import require, require_between
from .addresses import zmq_address

HACKRF_RATES = (8e6, 20e6)
_MENDS = {
    "uhd": "plug the USRP in, install uhd-host and run uhd_images_downloader",
    "soapy": "plug the radio in and install its driver (apt install soapysdr-module-all)",
    "hackrf": "plug the HackRF in and install its driver (apt install soapysdr-module-hackrf)",
    "zmq": "check the address, and that no other program is bound to it",
}


@dataclass(frozen=True)
class Radio:
    """A device and its tuning.

    Args:
        device: uhd:ARGS, soapy:ARGS, hackrf, hackrf:ARGS or zmq:ADDRESS.
        frequency_hz: The centre of the link. Real radios have no default.
        sample_rate: The link's. A HackRF runs at a multiple of it, from 8 MS/s.
        gain_db: By default 0 for transmitting, and 30 for receiving.
        antenna: By default the driver's choice.
        lo_offset_hz: Tunes the oscillator this far off, to move its spike out of the link.
    """

    device: str
    frequency_hz: float | None = None
    sample_rate: float = 2e6
    gain_db: float | None = None
    antenna: str | None = None
    lo_offset_hz: float = 0.0

    def __post_init__(self) -> None:
        require(
            self.kind in _MENDS,
            "device",
            self.device,
            "uhd:ARGS, soapy:ARGS, hackrf or zmq:ADDRESS",
        )
        require_between("sample_rate", self.sample_rate, 1)
        if self.kind != "zmq" and not (self.frequency_hz and self.frequency_hz > 0):
            raise ValueError(f"{self.device} needs a frequency: give --freq, such as --freq 2.45G")
        if self.kind == "hackrf" and self.device_rate > HACKRF_RATES[1]:
            raise ValueError(
                f"a HackRF cannot run at {self.device_rate / 1e6:g} MS/s: lower "
                "--sample-rate or --lo-offset"
            )

    @property
    def kind(self) -> str:
        kind, _, arguments = self.device.partition(":")
        return "hackrf" if kind == "soapy" and "driver=hackrf" in arguments else kind

    @property
    def _arguments(self) -> str:
        arguments = self.device.partition(":")[2]
        if self.kind == "hackrf" and "driver=" not in arguments:
            return f"driver=hackrf,{arguments}".rstrip(",")
        return arguments

    @property
    def oversampling(self) -> int:
        """A USRP resamples and shifts by itself. For other radios we do."""
        if self.kind in ("uhd", "zmq"):
            return 1
        least_rate = HACKRF_RATES[0] if self.kind == "hackrf" else 0
        return math.ceil(
            max(least_rate, self.sample_rate + 2.5 * abs(self.lo_offset_hz)) / self.sample_rate
        )

    @property
    def device_rate(self) -> float:
        return self.sample_rate * self.oversampling

    def source(self) -> list[Any]:
        """Blocks to connect in order. The last gives samples at the link's rate."""
        with self._opening():
            chain = [self._open(transmits=False), *self._shift(+1)]
        if self.oversampling > 1:
            # Wider than the link, or CFO would push the outer carriers down the slope.
            chain.append(filter.fir_filter_ccf(self.oversampling, self._low_pass(1, 0.65, 0.25)))
        return chain

    def sink(self) -> list[Any]:
        """Blocks to connect in order. A USRP takes tagged bursts; Soapy a steady stream."""
        with self._opening():
            chain = [*self._shift(-1), self._open(transmits=True)]
        if self.oversampling > 1:
            chain.insert(
                0,
                filter.interp_fir_filter_ccf(
                    self.oversampling, self._low_pass(self.oversampling, 0.5, 0.15)
                ),
            )
        return chain

    def _low_pass(self, gain: float, cutoff: float, transition: float) -> list[float]:
        return filter.firdes.low_pass_2(gain, self.oversampling, cutoff, transition, 70)

    def _shift(self, sign: int) -> list[Any]:
        if self.kind in ("uhd", "zmq") or not self.lo_offset_hz:
            return []
        return [cfo_injector(64, sign * 64 * self.lo_offset_hz / self.device_rate)]

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except (RuntimeError, ImportError, LookupError) as error:
            cause = " ".join(str(error).split())[:120]
            raise ValueError(f"cannot open {self.device} ({cause}): {_MENDS[self.kind]}") from error

    def _open(self, transmits: bool) -> Any:
        if self.kind == "zmq":
            from gnuradio import zeromq

            # PUSH and PULL lose nothing: a slow receiver holds the transmitter back.
            block = zeromq.push_sink if transmits else zeromq.pull_source
            return block(gr.sizeof_gr_complex, 1, zmq_address(self._arguments), 100, False, 8)
        gain_db = self.gain_db if self.gain_db is not None else 0 if transmits else 30
        radio = (
            self._open_uhd(transmits, gain_db)
            if self.kind == "uhd"
            else self._open_soapy(transmits, gain_db)
        )
        rate = radio.get_samp_rate() if self.kind == "uhd" else radio.get_sample_rate(0)
        if abs(rate / self.device_rate - 1) > 1e-4:
            warnings.warn(
                f"the radio runs at {rate:g} S/s, not {self.device_rate:g}: choose a rate "
                "that it has",
                stacklevel=2,
            )
        return radio

    def _open_uhd(self, transmits: bool, gain_db: float) -> Any:
        from gnuradio import uhd

        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        radio = (
            uhd.usrp_sink(self._arguments, stream, "packet_len")
            if transmits
            else uhd.usrp_source(self._arguments, stream)
        )
        radio.set_gain(gain_db, 0)
        radio.set_samp_rate(self.sample_rate)
        radio.set_center_freq(uhd.tune_request(self.frequency_hz, self.lo_offset_hz), 0)
        if self.antenna:
            radio.set_antenna(self.antenna, 0)
        return radio

    def _open_soapy(self, transmits: bool, gain_db: float) -> Any:
        from gnuradio import soapy

        assert self.frequency_hz
        radio = (soapy.sink if transmits else soapy.source)(
            self._arguments, "fc32", 1, "", "", [""], [""]
        )
        radio.set_gain(0, gain_db)
        radio.set_sample_rate(0, self.device_rate)
        radio.set_frequency(0, self.frequency_hz + self.lo_offset_hz)
        if self.antenna:
            radio.set_antenna(0, self.antenna)
        return radio
