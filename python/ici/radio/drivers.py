# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-soapy's and gr-uhd's blocks behind one set of names. Each setter gives what it reads back."""

import ctypes
from typing import Any

from .._native import radio as native
from .spans import Span

_RING_LEN = 128  # of a HackRF's receive buffers: 2 s at 8 MS/s, in 32 MB


class _Keywords(ctypes.Structure):
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("keys", ctypes.POINTER(ctypes.c_char_p)),
        ("values", ctypes.POINTER(ctypes.c_char_p)),
    )


def _serials(library: str, arguments: str) -> list[str]:
    """Of the SoapySDR devices that fit. gr-soapy does not tell which it has opened."""
    soapy, count = ctypes.CDLL(library), ctypes.c_size_t()
    soapy.SoapySDRDevice_enumerateStrArgs.restype = ctypes.POINTER(_Keywords)
    found = soapy.SoapySDRDevice_enumerateStrArgs(arguments.encode(), ctypes.byref(count))
    serials = [
        device.values[index].decode()
        for device in found[: count.value]
        for index in range(device.size)
        if device.keys[index] == b"serial"
    ]
    soapy.SoapySDRKwargsList_clear(found, count)
    return serials


def shared_stream(block: Any, arguments: str, transmits: bool, n_buffers: int) -> Any:
    """A stream on the device that a tuned gr-soapy block has opened with `arguments`."""
    from gnuradio.soapy import soapy_python

    # Of several HackRFs the driver lists the free ones first, and those that we hold last.
    serials = _serials(soapy_python.__file__, arguments) if "hackrf" in arguments else []
    for choice in [f",serial={serial}" for serial in reversed(serials)] or [""]:
        stream = native.SoapyStream(soapy_python.__file__, arguments + choice, transmits, n_buffers)
        if stream.frequency_hz() == block.get_frequency(0):
            return stream
    raise RuntimeError("several devices fit: add serial=NUMBER")


class _RingSource(native.hackrf_ring_source):
    """Passes set_frequency and the like on to the gr-soapy block that it stands for."""

    def __init__(self, stream: Any, block: Any) -> None:
        super().__init__(stream)
        self._block = block

    def __getattr__(self, name: str) -> Any:
        return getattr(self._block, name)


def hackrf_source(block: Any, arguments: str = "") -> Any:
    """What to connect in place of a tuned Soapy HackRF Source, which replays old buffers.

    `arguments` are the device's, as the block got them. The block still tunes the radio.
    """
    arguments = arguments if "driver=" in arguments else f"driver=hackrf,{arguments}"
    stream = shared_stream(block, arguments, False, _RING_LEN)
    stream.open()
    has_ring = stream.n_buffers() == _RING_LEN
    stream.close()
    return _RingSource(stream, block) if has_ring else block


class Soapy:
    def __init__(self, arguments: str, transmits: bool) -> None:
        from gnuradio import soapy

        make = soapy.sink if transmits else soapy.source
        self.block = make(arguments, "fc32", 1, "", "", [""], [""])

    def rates(self) -> list[Span]:
        return [(each.minimum(), each.maximum()) for each in self.block.get_sample_rate_range(0)]

    def frequencies_hz(self) -> list[Span]:
        return [(each.minimum(), each.maximum()) for each in self.block.get_frequency_range(0)]

    def gains_db(self) -> Span:
        found = self.block.get_gain_range(0)
        return found.minimum(), found.maximum()

    def stages(self) -> list[str]:
        return self.block.list_gains(0)

    def antennas(self) -> list[str]:
        return self.block.list_antennas(0)

    def set_rate(self, rate: float) -> float:
        self.block.set_sample_rate(0, rate)
        return self.block.get_sample_rate(0)

    def tune(self, centre_hz: float, lo_offset_hz: float) -> float:
        self.block.set_frequency(0, round(centre_hz + lo_offset_hz))
        return self.block.get_frequency(0) - lo_offset_hz

    def set_gain(self, gain_db: float, *stage: str) -> float:
        if self.block.has_gain_mode(0):  # an RTL-SDR starts with its AGC on
            self.block.set_gain_mode(0, False)
        self.block.set_gain(0, *stage, gain_db)
        return self.block.get_gain(0, *stage)

    def set_antenna(self, name: str | None) -> str:
        if name:
            self.block.set_antenna(0, name)
        return self.block.get_antenna(0)


class Uhd:
    def __init__(self, arguments: str, transmits: bool) -> None:
        from gnuradio import uhd

        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        self.block = (
            uhd.usrp_sink(arguments, stream, "packet_len")
            if transmits
            else uhd.usrp_source(arguments, stream)
        )

    def rates(self) -> list[Span]:
        found = self.block.get_samp_rates()
        return [(found.start(), found.stop())]

    def frequencies_hz(self) -> list[Span]:
        found = self.block.get_freq_range(0)
        return [(found.start(), found.stop())]

    def gains_db(self) -> Span:
        found = self.block.get_gain_range(0)
        return found.start(), found.stop()

    def stages(self) -> list[str]:
        return self.block.get_gain_names(0)

    def antennas(self) -> list[str]:
        return self.block.get_antennas(0)

    def set_rate(self, rate: float) -> float:
        self.block.set_samp_rate(rate)
        return self.block.get_samp_rate()

    def tune(self, centre_hz: float, lo_offset_hz: float) -> float:
        from gnuradio import uhd

        self.block.set_center_freq(uhd.tune_request(centre_hz, lo_offset_hz), 0)
        return self.block.get_center_freq(0)

    def set_gain(self, gain_db: float, *stage: str) -> float:
        self.block.set_gain(gain_db, *stage, 0)
        return self.block.get_gain(*stage, 0)

    def set_antenna(self, name: str | None) -> str:
        if name:
            self.block.set_antenna(name, 0)
        return self.block.get_antenna(0)


Driver = Soapy | Uhd
