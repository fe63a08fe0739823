# SPDX-License-Identifier: GPL-3.0-or-later
"""When rx finds nothing: tries the likely causes on a part of the input."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._native import kernels
from ..arrays import Samples
from ..chunks import finite
from ..config import LinkConfig
from ..packets import Report
from ..recordings import Datatype, Recording
from .placing import LINK_WIDTH, Placing

PART_LEN = 1 << 20
_MOST_WATCHED = 64 * PART_LEN
_TRIED_LEN = 150_000  # of the link's samples: a few of the longest frames
_USUAL_RATE = 2e6
_RADIO_RATES = (1.024e6, 1.92e6, 2.048e6, 2.56e6, 2.88e6, 3.84e6, 7.68e6, 15.36e6, 12.5e6, 44100)
_N_BINS, _MOST_BANDS, _MOST_RATES = 2048, 3, 12
_DATATYPES = ("cf32", "ci16", "ci8", "cu8", "cf64", "cf32_be", "ci16_be")


class LoudestPart:
    """Keeps the loudest stretch of the input's start, in case frames begin late."""

    def __init__(self) -> None:
        self._kept: list[Samples] = []
        self._open: list[Samples] = []
        self._kept_energy = self._open_energy = 0.0
        self._n_open = self._n_seen = 0

    def add(self, chunk: Samples) -> None:
        if self._n_seen > _MOST_WATCHED:
            return
        self._open.append(chunk)
        self._n_open, self._n_seen = self._n_open + len(chunk), self._n_seen + len(chunk)
        some = chunk[::8].copy()  # OpenBLAS 0.3.21 reads past the end of a strided complex array
        self._open_energy += float(np.nan_to_num(np.vdot(some, some).real))
        if self._open_energy > 1.2 * self._kept_energy or not self._kept:
            self._kept = self._open
        if self._n_open >= PART_LEN:
            if self._kept is self._open:
                self._kept_energy = self._open_energy
            self._open, self._open_energy, self._n_open = [], 0.0, 0

    def samples(self) -> Samples:
        return finite(np.concatenate([np.empty(0, np.complex64), *self._kept]))


def good_frames(samples: Samples, config: LinkConfig, placing: Placing) -> list[Report]:
    receiver = kernels.FrameReceiver(config)
    reports = [each for chunk in placing.signal_in([samples]) for each in receiver.process(chunk)]
    return [report for report in reports + receiver.flush() if report["crc_ok"]]


def working_options(
    samples: Samples, config: LinkConfig, placing: Placing, recording: Recording | None
) -> str | None:
    """As the user would type them."""
    if len(samples) < _N_BINS or not samples.any():
        return None
    for words, other in _other_configs(_loudest(samples, placing.step), config, placing):
        if good_frames(_loudest(samples, placing.step), other, placing):
            return words
    for other_placing in _other_placings(samples, placing.sample_rate):
        if found := good_frames(_loudest(samples, other_placing.step), config, other_placing):
            return _describe(other_placing, found, config, placing.sample_rate)
    if any(report["crc_ok"] for report in kernels.WifiReceiver().process(_loudest(samples, 1))):
        return "--preset wifi"
    if recording and recording.is_plain and recording.layout.is_raw:
        with recording.open_data() as stream:
            data = stream.read(16 * _TRIED_LEN)
        for name in _DATATYPES:
            if good_frames(
                Datatype.parse(name).decode(data[: len(data) // 16 * 16]), config, placing
            ):
                return f"--datatype {name}"
    return None


def _loudest(samples: Samples, step: float) -> Samples:
    length = round(_TRIED_LEN * step)
    starts = range(0, max(1, len(samples) - length + 1), length // 4)
    first = max(starts, key=lambda start: np.abs(samples[start : start + length : 16]).sum())
    return samples[first : first + length]


def _other_configs(
    samples: Samples, config: LinkConfig, placing: Placing
) -> Iterator[tuple[str, LinkConfig]]:
    """Those of the settings that both ends share, for each size whose preamble is there."""
    signal = np.concatenate([samples[:0], *placing.signal_in([samples])])
    for fft_len in (1 << power for power in range(6, 13)):
        if not kernels.PreambleFinder(fft_len, fft_len / 2).process(signal):
            continue
        cp_lens = dict.fromkeys((16, *(fft_len >> power for power in (2, 3, 1, 4))))
        schemes = [{}, *({"self_cancel": group} for group in (2, 3, 4)), {"pulse": "idjlc"}]
        for scheme, cp_len in itertools.product(schemes, cp_lens):
            settings = {"fft_len": fft_len, "cp_len": cp_len, **scheme}
            words = " ".join(
                f"--{key.replace('_', '-')} {value}" for key, value in settings.items()
            )
            yield words, LinkConfig(**settings)
        yield f"--max-cfo {fft_len // 2}", replace(config, max_cfo=config.fft_len / 2)


def _bands(samples: Samples) -> list[tuple[float, float]]:
    """The centre and the width of each flat stretch of the spectrum, in cycles per sample."""
    rows = samples[: len(samples) // _N_BINS * _N_BINS].reshape(-1, _N_BINS)
    powers = np.mean(np.abs(np.fft.fft(rows / np.abs(rows).max() * np.hanning(_N_BINS))) ** 2, 0)
    # The median takes tones and the empty centre carrier out.
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(np.fft.fftshift(powers), 7, "edge"), 15
    )
    levels = np.median(windows, 1)
    floor = np.percentile(levels, 5)
    bands: list[tuple[float, float]] = []
    while len(bands) < _MOST_BANDS and (top := levels.max()) > 1.5 * floor + 1e-9:
        inside = levels > max(top / 6, (floor + min(top, 3 * floor)) / 2)
        # Gaps of a carrier or two do not end a band.
        places, peak = np.flatnonzero(inside), levels.argmax()
        runs = np.split(places, np.flatnonzero(np.diff(places) > 4 + len(places) // 30) + 1)
        first, last = next((run[0], run[-1]) for run in runs if run[0] <= peak <= run[-1])
        bands.append(((first + last) / 2 / _N_BINS - 0.5, (last - first + 1) / _N_BINS))
        skirt = (last - first) // 8 + 2
        levels[max(0, first - skirt) : last + skirt] = floor
    return bands


def _round_rates(near: float) -> list[float]:
    scale = 10 ** np.floor(np.log10(near) - 1)
    rates = {*(scale * np.arange(5, 120)).tolist(), *_RADIO_RATES, _USUAL_RATE}
    close = [rate for rate in rates if abs(rate / near - 1) < 0.15]
    # The roundest go first.
    return sorted(close, key=lambda rate: abs(rate / near - 1) + 0.05 * (rate % (5 * scale) > 0))


def _other_placings(samples: Samples, sample_rate: float | None) -> Iterator[Placing]:
    """With no sample rate only the ratio can be found, so the link is taken to be at 2 MS/s."""
    if sample_rate and _USUAL_RATE * LINK_WIDTH < sample_rate < 64 * _USUAL_RATE:
        yield Placing(sample_rate, _USUAL_RATE)
    for centre, width in _bands(samples):
        share = width / LINK_WIDTH
        for rate in _round_rates(sample_rate * share if sample_rate else _USUAL_RATE / share)[
            :_MOST_RATES
        ]:
            rates = (sample_rate, rate) if sample_rate else (rate, _USUAL_RATE)
            yield Placing(*rates, centre * rates[0])


def _describe(
    placing: Placing, found: list[Report], config: LinkConfig, sample_rate: float | None
) -> str:
    assert placing.sample_rate and placing.link_rate
    spacing_hz = placing.link_rate / config.fft_len
    shift_hz = placing.shift_hz + float(np.median([each["cfo"] for each in found])) * spacing_hz
    words = [f"--sample-rate {_typed(placing.sample_rate)}"] * (not sample_rate)
    words += [f"--link-rate {_typed(placing.link_rate)}"] * (placing.step != 1)
    if abs(shift_hz) > 2 * spacing_hz:
        words.append(f"--shift {_typed(round(shift_hz, -int(np.log10(spacing_hz))))}")
    return " ".join(words)


def _typed(hertz: float) -> str:
    """
    >>> _typed(2.048e6), _typed(-250e3), _typed(800)
    ('2.048M', '-250k', '800')
    """
    scale, prefix = (
        (1e6, "M") if abs(hertz) >= 1e6 else (1e3, "k") if abs(hertz) >= 1e3 else (1, "")
    )
    return f"{hertz / scale:g}{prefix}"
