# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx can receive: the link's frames, or Wi-Fi's. Each has its kernel, counts and words."""

from dataclasses import fields
from typing import Any

from .._native import kernels
from ..config import LinkConfig
from ..packets import Report, Tally
from . import options
from .inputs import SampleInput
from .output import describe_tally, offset_fields

WIFI_BANDWIDTHS_HZ = (20e6, 10e6, 5e6)
_WIFI_FFT_LEN = 64
_WIFI_SETTINGS = ("estimator", "max_cfo", "threshold", "report_channel")
_WIFI_ONLY = ("bandwidth", "pcap")
_LINK_ONLY = (
    *(f.name for f in fields(LinkConfig) if f.name not in _WIFI_SETTINGS),
    "seed",
    "save",
    "link_rate",
)


def refuse_misplaced_options(given: options.Options) -> None:
    for name in options.given(given, _LINK_ONLY if given.preset else _WIFI_ONLY):
        verb = "does not go with" if given.preset else "needs"
        raise ValueError(f"--{name.replace('_', '-')} {verb} --preset wifi")


def wifi_bandwidth_hz(asked_hz: float | None, sample_rate: float | None) -> float:
    """Unless one is asked for, the widest channel that the samples can hold.

    >>> wifi_bandwidth_hz(None, None), wifi_bandwidth_hz(None, 12.5e6), wifi_bandwidth_hz(5e6, 20e6)
    (20000000.0, 10000000.0, 5000000.0)
    """
    if asked_hz not in (None, *WIFI_BANDWIDTHS_HZ):
        raise ValueError("--bandwidth must be 20M, 10M or 5M")
    choices = [asked_hz] if asked_hz else WIFI_BANDWIDTHS_HZ
    for bandwidth_hz in choices:
        if bandwidth_hz <= (sample_rate or bandwidth_hz):
            return bandwidth_hz
    raise ValueError(f"the channel needs a --sample-rate of {choices[-1] / 1e6:g}M or more")


def radio_rate(given: options.Options) -> float | None:
    """What a radio runs at unless told."""
    return wifi_bandwidth_hz(given.bandwidth, None) if given.preset else given.link_rate


class LinkFrames:
    advice = "check the datatype, the sample rate and the link options"

    def __init__(self, given: options.Options, source: SampleInput) -> None:
        self.config = options.link_config(given)
        self.receiver = kernels.FrameReceiver(self.config)
        self._source, self.samples_per_spacing = source, float(self.config.fft_len)
        self.sample_rate = source.placing.link_rate or source.layout.sample_rate
        self.tally = Tally(given.seed)

    def add(self, report: Report) -> None:
        self.tally.add(report)

    def more_fields(self, report: Report) -> dict[str, Any]:
        """What a frame's JSON object has beyond the report."""
        return self._in_units(report["cfo"], report["start"])

    @property
    def n_sent(self) -> int:
        return self.tally.n_sent

    @property
    def n_found(self) -> int:
        return self.tally.n_delivered + self.tally.n_damaged

    def summary(self, is_live: bool = False) -> str:
        return describe_tally(self.tally, self._in_units(1), is_live)

    def _in_units(self, cfo: float, position: int | None = None) -> dict[str, float]:
        """With no position, ppm are given only if there is one frequency."""
        is_mixed = position is None and self._source.layout.retunes(0, 1 << 62)
        centre_hz = None if is_mixed else self._source.centre_hz(position or 0)
        return offset_fields(cfo, self.samples_per_spacing, self.sample_rate, centre_hz)


class WifiFrames:
    advice = "check the datatype, the sample rate and --bandwidth"

    def __init__(self, given: options.Options, source: SampleInput) -> None:
        layout = source.layout
        self.bandwidth_hz = wifi_bandwidth_hz(given.bandwidth, layout.sample_rate)
        self.sample_rate = layout.sample_rate or self.bandwidth_hz
        self.receiver = kernels.WifiReceiver(
            bandwidth=self.bandwidth_hz,
            sample_rate=self.sample_rate,
            **options.given(given, _WIFI_SETTINGS),
        )
        self.samples_per_spacing = _WIFI_FFT_LEN * self.sample_rate / self.bandwidth_hz
        self._source, self.tally = source, Tally()

    def add(self, report: Report) -> None:
        self.tally.add(report)

    def more_fields(self, report: Report) -> dict[str, Any]:
        """What a frame's JSON object has beyond the report."""
        more: dict[str, Any] = offset_fields(
            report["cfo"],
            self.samples_per_spacing,
            self.sample_rate,
            self._source.centre_hz(report["start"]),
        )
        return more | ({"fcs": report["payload"][-4:].hex()} if report["crc_ok"] else {})

    @property
    def n_sent(self) -> int:
        return self.tally.n_delivered + self.tally.n_damaged

    @property
    def n_found(self) -> int:
        return self.n_sent + self.receiver.n_skipped()

    def summary(self, is_live: bool = False) -> str:
        """It has no SNR or CFO, which each station has its own of."""
        return (
            f"{self.tally.n_delivered} delivered, {self.tally.n_damaged} damaged, "
            f"{self.receiver.n_skipped()} skipped (802.11n or later)"
        )
