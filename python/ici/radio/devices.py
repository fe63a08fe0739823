# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a radio, and adapts the link's stream to it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from gnuradio import gr

from .._native import radio as native
from ..arrays import require, require_between
from . import drivers, rates
from .addresses import zmq_address
from .spans import with_prefix
from .tuning import Tuner

_MENDS = {
    "uhd": "plug the USRP in, install uhd-host and run uhd_images_downloader",
    "soapy": "plug the radio in and install its driver (apt install soapysdr-module-all)",
    "hackrf": "plug the HackRF in and install its driver (apt install soapysdr-module-hackrf)",
    "rtlsdr": "plug the RTL-SDR in and install its driver (apt install soapysdr-module-rtlsdr)",
    "zmq": "check the address, and that no other program is bound to it",
}
_KNOWN_RATES = {"hackrf": rates.HACKRF, "rtlsdr": rates.RTLSDR}
_WORST_PPM = 1000  # the cheapest crystals are within 200


class Opened(NamedTuple):
    """A device that is tuned, and not yet streaming."""

    block: Any  #: GNU Radio's
    conversion: Any  #: between its samples and the link's
    settings: str  #: what was set, for the user

    def converter(self, bursts: bool = False) -> list[Any]:
        is_idle = self.conversion.step == 1 and not self.conversion.shift
        return [] if is_idle else [native.rate_converter(self.conversion, bursts)]


@dataclass(frozen=True)
class Radio:
    """A device and its tuning. Opening it raises ValueError if the device cannot do as asked.

    Args:
        device: uhd:ARGS, soapy:ARGS, hackrf, hackrf:ARGS, rtlsdr, rtlsdr:ARGS or zmq:ADDRESS.
        frequency_hz: The centre of the link. Real radios have no default.
        sample_rate: The link's. The device runs at one of its own rates, and we resample.
        gain_db: By default 0 for transmitting, and 30 for receiving.
        antenna: By default the driver's choice.
        lo_offset_hz: Tunes the oscillator this far off, to move its spike out of the link.
        ppm: The crystal's error, positive if it is fast. Carrier and clock are corrected.
        rf_amp: Switches a HackRF's RF amplifier on, which adds 14 dB to `gain_db`.
    """

    device: str
    frequency_hz: float | None = None
    sample_rate: float = 2e6
    gain_db: float | None = None
    antenna: str | None = None
    lo_offset_hz: float = 0.0
    ppm: float = 0.0
    rf_amp: bool = False

    def __post_init__(self) -> None:
        require(
            self.kind in _MENDS,
            "device",
            self.device,
            "uhd:ARGS, soapy:ARGS, hackrf, rtlsdr or zmq:ADDRESS",
        )
        require_between("sample_rate", self.sample_rate, 1)
        require_between("ppm", self.ppm, -_WORST_PPM, _WORST_PPM)
        if (self.kind != "zmq" or self.ppm) and not (self.frequency_hz and self.frequency_hz > 0):
            raise ValueError(f"{self.device} needs a frequency: give --freq, such as --freq 2.45G")
        _ = self.device_rate  # refuses a rate that the device is known to lack

    @property
    def kind(self) -> str:
        kind, _, arguments = self.device.partition(":")
        named = (name for name in _KNOWN_RATES if f"driver={name}" in arguments)
        return next(named, kind) if kind == "soapy" else kind

    @property
    def arguments(self) -> str:
        """For the driver."""
        arguments = self.device.partition(":")[2]
        if self.kind in _KNOWN_RATES and "driver=" not in arguments:
            return f"driver={self.kind},{arguments}".rstrip(",")
        return arguments

    @property
    def oversampling(self) -> float:
        """`device_rate` over the link's: an int, if it is whole."""
        ratio = self.device_rate / self.sample_rate
        return round(ratio) if abs(ratio - round(ratio)) < 1e-9 else ratio

    @property
    def device_rate(self) -> float:
        """As far as it is known before the device is open. A USRP shifts by itself."""
        if self.kind in ("uhd", "zmq"):
            return self.sample_rate
        return rates.choose(self.device, self._known_rates, self.sample_rate, self.lo_offset_hz)

    def source(self) -> list[Any]:
        """Blocks to connect in order. The last gives samples at the link's rate."""
        opened = self.open(transmits=False)
        return [opened.block, *opened.converter()]

    def sink(self) -> list[Any]:
        """Blocks to connect in order. A USRP takes tagged bursts; Soapy a steady stream."""
        opened = self.open(transmits=True)
        if self.kind in ("uhd", "zmq"):
            return [*opened.converter(bursts=self.kind == "uhd"), opened.block]
        return [native.rate_converter(opened.conversion), opened.block]  # if only to clip

    def open(self, transmits: bool) -> Opened:
        """Checks the settings against the device, makes them, and reads them back."""
        if transmits and self.kind == "rtlsdr":
            raise ValueError("an RTL-SDR only receives: transmit with another --device")
        with self.opening():
            return self._open_zmq(transmits) if self.kind == "zmq" else self._open_radio(transmits)

    @contextmanager
    def opening(self) -> Iterator[None]:
        """Turns a driver's failure into a ValueError that names the mend."""
        try:
            yield
        except (RuntimeError, ImportError, LookupError) as error:
            cause = " ".join(str(error).split())[:120]
            raise ValueError(f"cannot open {self.device} ({cause}): {_MENDS[self.kind]}") from error

    def zmq_conversion(self, transmits: bool) -> Any:
        """Nothing can be tuned at the far end of a socket, so the samples are shifted."""
        error_hz = (self.frequency_hz or 0) * self.ppm * 1e-6
        return self._conversion(transmits, self.sample_rate, error_hz)

    @property
    def _known_rates(self) -> rates.Rates:
        return _KNOWN_RATES.get(self.kind, rates.ANY)

    @property
    def _crystal_scale(self) -> float:
        return 1 + self.ppm * 1e-6

    def _conversion(self, transmits: bool, nominal_rate: float, lo_offset_hz: float) -> Any:
        rate = nominal_rate * self._crystal_scale
        if transmits:
            return rates.conversion(self.sample_rate, rate, -lo_offset_hz, transmits=True)
        return rates.conversion(rate, self.sample_rate, lo_offset_hz)

    def _open_zmq(self, transmits: bool) -> Opened:
        from gnuradio import zeromq

        # With PUSH and PULL a slow receiver holds the transmitter back.
        make = zeromq.push_sink if transmits else zeromq.pull_source
        block = make(gr.sizeof_gr_complex, 1, zmq_address(self.arguments), 100, False, 8)
        return Opened(block, self.zmq_conversion(transmits), "")

    def _open_radio(self, transmits: bool) -> Opened:
        assert self.frequency_hz
        is_usrp = self.kind == "uhd"
        driver = (drivers.Uhd if is_usrp else drivers.Soapy)(self.arguments, transmits)
        tuner = Tuner(self.device, driver, transmits)
        rate = tuner.set_rate(self._known_rates, self.sample_rate, self.lo_offset_hz)
        tuner.tune(self.frequency_hz, self.lo_offset_hz, self.sample_rate, self._crystal_scale)
        antenna = tuner.set_antenna(self.antenna)
        gain = tuner.set_gain(self.gain_db, self.rf_amp)

        block = driver.block
        if tuner.is_hackrf and not is_usrp and not transmits:
            block = drivers.hackrf_source(block, self.arguments)
        conversion = self._conversion(transmits, rate, 0 if is_usrp else self.lo_offset_hz)
        parts = [
            with_prefix(self.frequency_hz, "Hz"),
            self.lo_offset_hz and f"LO offset {with_prefix(self.lo_offset_hz, 'Hz')}",
            with_prefix(rate, "S/s")
            + f" for a link at {with_prefix(self.sample_rate, 'S/s')}" * (conversion.step != 1),
            self.ppm and f"corrected for {self.ppm:+g} ppm",
            gain,
            antenna and f"antenna {antenna}",
        ]
        settings = ", ".join(part for part in parts if isinstance(part, str) and part)
        return Opened(block, conversion, f"{self.device}: {settings}")
