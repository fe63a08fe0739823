# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the CFO of other people's OFDM signals, from a stream of chunks."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from . import estimators, theory
from ._native import kernels
from .arrays import Samples, require, require_fft_len
from .chunks import conversion, converted, cut, finite, without_tones
from .identify import Geometry

WIFI_RATE = 20e6
_PREAMBLE = kernels.preamble(64)
_BURST_LEN = 480  # the preamble and two symbols, which every 802.11 OFDM frame has
_KEPT_LEN = 2048  # more than the finder ever lags
N_DEVIATIONS = 3  #: standard ones, in a stated uncertainty
# Echoes, images and other cells bias a prefix's phase: by 0.007 on real LTE from a HackRF.
_PREFIX_BIAS = 0.012

#: For each method: its range, and what it does with a burst.
_WIFI_METHODS: dict[str, tuple[float, Callable[[Samples], float | None]]] = {
    # The middle of each prefix: the radios' filters smear its ends.
    "cyclic_prefix": (0.5, lambda y: kernels.PrefixEstimator(64, 6, 10).estimate(y[326:])),
    "repeated": (2, lambda y: estimators.repeated(y[32:160], 64, 16)),
    "moose": (0.5, lambda y: estimators.moose(y[176:304], 64)),
    # Four pilots among BPSK data are too few to search with, so Classen only tracks.
    "classen": (
        0.4,
        lambda y: estimators.classen(y[316:], 64, 16, [-21, -7, 7, 21], [1, 1, 1, -1], 0.4),
    ),
    "ekf": (16, lambda y: estimators.ekf(y[160:320], _PREAMBLE[160:], 64, 16)),
}
METHODS = ("preamble", *_WIFI_METHODS)


@dataclass(frozen=True)
class Measurement:
    start: int
    length: int
    cfo: float
    snr_db: float
    weight: float  #: one over the variance, up to a factor
    uncertainty: float | None = None  #: in spacings; the truth is within it
    whole_range: float | None = None  #: if the whole spacings were found, how far they were sought
    cell_id: int | None = None


@dataclass(frozen=True)
class Survey:
    """How to measure one kind of signal. Make one with `plan`."""

    fft_len: int
    cp_lens: tuple[int, ...]
    method: str
    is_bursty: bool = False
    n_symbols: int = 0  #: to a measurement of a continuous signal
    resampling: Fraction = Fraction(1)

    @property
    def range(self) -> float:
        """The largest |cfo| that the method can tell apart."""
        return 16.0 if self.method == "preamble" else float(_WIFI_METHODS[self.method][0])

    @property
    def samples_per_spacing(self) -> float:
        """The FFT length at the recording's own rate."""
        return float(self.fft_len / self.resampling)

    def measure(self, chunks: Iterable[Samples]) -> Iterator[Measurement]:
        if self.resampling != 1:
            chunks = converted(chunks, conversion(float(1 / self.resampling)))
        chunks = without_tones(chunks)
        for found in self._bursts(chunks) if self.is_bursty else self._segments(chunks):
            yield replace(
                found,
                start=round(found.start / self.resampling),
                length=round(found.length / self.resampling),
            )

    def _bursts(self, chunks: Iterable[Samples]) -> Iterator[Measurement]:
        finder, first, waiting = kernels.PreambleFinder(), 0, []
        recent: Samples = np.empty(0, np.complex64)
        n_needed = 0 if self.method == "preamble" else _BURST_LEN
        for chunk in itertools.chain(chunks, [None]):
            waiting += finder.flush() if chunk is None else finder.process(chunk)
            if chunk is not None:
                first += max(0, len(recent) - _KEPT_LEN)
                recent = np.concatenate([recent[-_KEPT_LEN:], chunk])
            while waiting and waiting[0]["start"] + n_needed <= first + len(recent):
                mark = waiting.pop(0)
                try:
                    burst = recent[mark["start"] - first :][:_BURST_LEN]
                    cfo = (
                        _WIFI_METHODS[self.method][1](burst - burst.mean())
                        if n_needed
                        else mark["cfo"]
                    )
                except ValueError:
                    continue
                if cfo is not None:
                    yield Measurement(mark["start"], len(_PREAMBLE), cfo, mark["snr_db"], 1)

    def _segments(self, chunks: Iterable[Samples]) -> Iterator[Measurement]:
        estimator = kernels.PrefixEstimator(self.fft_len, self.cp_lens)
        stride = math.ceil(self.n_symbols / len(self.cp_lens)) * estimator.period
        for start, segment in cut(chunks, stride, self.fft_len):
            found = estimator.estimate_blind(finite(segment))
            # A real-valued signal correlates at an angle of 0 whatever its offset.
            if found and found[3] and segment.imag.any():
                cfo, timing, coherence, _ = found
                snr_db = 10 * math.log10(coherence / max(1 - coherence, 1e-6))
                weight = len(segment) / float(theory.cyclic_prefix_variance(min(snr_db, 30), 1))
                n_products = len(segment) * sum(self.cp_lens) / estimator.period
                variance = theory.cyclic_prefix_variance(min(snr_db, 30), n_products)
                uncertainty = _PREFIX_BIAS + N_DEVIATIONS * math.sqrt(variance)
                yield Measurement(
                    start + timing, len(segment) - timing, cfo, snr_db, weight, uncertainty
                )

    def summarise(self, found: list[Measurement]) -> tuple[float, float]:
        """The typical offset, and the spread about it. Bursts may be from several radios."""
        offsets, weights = np.array([(each.cfo, each.weight) for each in found]).T
        mean = float(
            np.angle(weights @ np.exp(1j * np.pi * offsets / self.range)) * self.range / np.pi
        )
        deviations = self.wrap(offsets - mean)
        typical = self.wrap(mean + np.median(deviations)) if self.is_bursty else mean
        return float(typical), float(np.std(deviations))

    def uncertainty(self, found: list[Measurement]) -> float | None:
        """Of the typical offset. None for bursts, which may be from several radios."""
        if self.is_bursty:
            return None
        scatter = N_DEVIATIONS * self.summarise(found)[1]
        each = max(
            scatter, float(np.median([row.uncertainty or 0 for row in found])) - _PREFIX_BIAS
        )
        return _PREFIX_BIAS + each / math.sqrt(len(found))

    def wrap(self, cfo: np.ndarray | float) -> np.ndarray:
        return (np.asarray(cfo) + self.range) % (2 * self.range) - self.range


def plan(
    preset: str | None,
    sample_rate: float | None = None,
    fft_len: int | None = None,
    cp_lens: tuple[int, ...] | None = None,
    method: str | None = None,
    n_symbols: int | None = None,
) -> Survey:
    """For "wifi", "lte" or "dab", or for any signal of `fft_len` and `cp_lens`."""
    require(preset in (None, "wifi", "lte", "dab"), "preset", preset, "wifi, lte or dab")
    require(method in (None, *METHODS), "method", method, "one of " + ", ".join(METHODS))
    if preset == "wifi":
        if fft_len not in (None, 64) or cp_lens not in (None, (16,)):
            raise ValueError(
                "--preset wifi has 64 carriers and a prefix of 16: leave --fft-len and --cp-len out"
            )
        # Slower recordings are of the half- and quarter-rate channels, or of our own link.
        resampling = (
            _ratio(WIFI_RATE, sample_rate)
            if sample_rate and sample_rate > WIFI_RATE
            else Fraction(1)
        )
        return Survey(64, (16,), method or "preamble", True, resampling=resampling)
    if method not in (None, "cyclic_prefix"):
        raise ValueError(
            f"--method {method} needs a known preamble: use --preset wifi, or --method "
            "cyclic_prefix"
        )

    resampling = Fraction(1)
    if preset and not fft_len:
        if not sample_rate:
            raise ValueError(
                f"--preset {preset} takes its FFT size from the sample rate: give --sample-rate"
            )
        spacing_hz, least_len = (15e3, 72) if preset == "lte" else (1e3, 256)
        fft_len = 2 * math.floor(sample_rate / spacing_hz / 2 + 0.005)
        if not least_len <= fft_len <= 32768:
            raise ValueError(
                f"a sample rate of {sample_rate:g} S/s cannot hold {preset}: it needs "
                f"{least_len * spacing_hz:g} to {32768 * spacing_hz:g}"
            )
        resampling = _ratio(fft_len * spacing_hz, sample_rate)
    if preset and fft_len and not cp_lens:
        ends = np.cumsum([160, *[144] * 6] if preset == "lte" else [504]) * fft_len / 2048
        cp_lens = tuple(map(int, np.diff(np.rint(ends), prepend=0)))
    if not fft_len or not cp_lens:
        raise ValueError("say what the signal is: give --preset, or --fft-len and --cp-len")
    require_fft_len(fft_len)
    require(n_symbols is None or n_symbols >= 4, "symbols", n_symbols, "at least 4")
    # Enough for a good estimate near 0 dB, yet too few for a bad clock to smear the timing.
    default_symbols = (
        280 if preset == "lte" else int(np.clip(1280 // max(1, min(cp_lens)), 24, 280))
    )
    return Survey(
        fft_len, cp_lens, "cyclic_prefix", False, n_symbols or default_symbols, resampling
    )


def plan_for(geometry: Geometry, method: str | None = None, n_symbols: int | None = None) -> Survey:
    """For a signal whose sizes were measured, and need not be whole."""
    if geometry.has_wifi_preambles:
        return plan("wifi", WIFI_RATE * geometry.fft_len / 64, method=method)
    fft_len = 2 * math.ceil(geometry.fft_len / 2 - 0.01)
    resampling = _ratio(fft_len, geometry.fft_len)
    mean_cp_len = Fraction(geometry.cp_len * resampling).limit_denominator(8)
    ends = [round(mean_cp_len * count) for count in range(mean_cp_len.denominator + 1)]
    cp_lens = tuple(max(1, int(each)) for each in np.diff(ends))
    return replace(plan(None, None, fft_len, cp_lens, method, n_symbols), resampling=resampling)


def _ratio(wanted_rate: float, sample_rate: float) -> Fraction:
    return Fraction(wanted_rate / sample_rate).limit_denominator(2000)
