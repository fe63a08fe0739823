# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the FFT size and the prefix of an unknown OFDM signal, and names its standard."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ._native import kernels
from .arrays import Reals, Samples
from .chunks import conversion, converted, finite

N_SAMPLES = 1 << 21  #: that it looks at: 50 symbols of the longest
_LEAST_LEN, _MOST_LEN = 16, 32768
_LEAST_SYMBOLS = 12
_N_TRIED_LAGS = 10
# Powers over their neighbourhood's mean. Among 30,000 values, noise reaches about 14.
_LEAST_LAG_PEAK, _LEAST_LINE = 18, 14
_TONE_OVER_MEDIAN = 12  # a tone would correlate at every lag
_LEAST_DEPTH = 0.4  # of the likeness's swing, against a prefix's. An echo's is steady
_MOST_SECOND_PEAK = 0.5  # at twice the lag. What repeats for ever has one there, a prefix none
_BINS_PER_BODY, _MOST_HARMONICS = 64, 8
_LEAST_PREFIX, _MOST_PREFIX = 1 / 40, 1.0  # of the FFT's length
_SEGMENT_LENS = (24, 192, 1536)  # in FFT lengths: bursts are in step only within themselves


class Standard(NamedTuple):
    name: str
    spacing_hz: float
    prefixes: tuple[float, ...]  #: over the FFT's length
    preset: str | None = None


_BROADCAST = (1 / 4, 1 / 8, 1 / 16, 1 / 32)
STANDARDS = (
    Standard("LTE", 15e3, (1 / 14, 1 / 4), "lte"),
    Standard("5G NR at 30 kHz", 30e3, (1 / 14,)),
    Standard("DAB", 1e3, (63 / 256,), "dab"),
    *(
        Standard(f"DAB mode {mode}", hz, (63 / 256,))
        for mode, hz in (("II", 4e3), ("III", 8e3), ("IV", 2e3))
    ),
    Standard("Wi-Fi", 312.5e3, (1 / 4, 1 / 8), "wifi"),
    *(Standard(f"Wi-Fi in {mega} MHz", mega * 1e6 / 64, (1 / 4,)) for mega in (10, 5)),
    Standard("DRM mode A", 125 / 3, (1 / 9,)),
    Standard("DRM mode B", 375 / 8, (1 / 4,)),
    Standard("DRM mode C", 750 / 11, (4 / 11,)),
    Standard("DRM mode D", 750 / 7, (11 / 14,)),
    Standard("DRM mode E", 4000 / 9, (1 / 9,)),
    *(
        Standard(f"DVB-T {size}K in {mega} MHz", mega * 8e6 / 7 / 1024 / size, _BROADCAST)
        for size in (2, 8)
        for mega in (6, 7, 8)
    ),
)
_FEWEST_CARRIERS = 52  # of any of them
_OWN_LENS = {"LTE": (128, 256, 512, 1024, 1280, 1536, 2048), "DAB": (2048,), "Wi-Fi": (64,)}


@dataclass(frozen=True)
class Geometry:
    """In samples. Neither need be whole, since a recording's rate is the recorder's choice."""

    fft_len: float
    cp_len: float
    standard: Standard | None = None
    has_wifi_preambles: bool = False


def identify(samples: Samples, sample_rate: float | None = None) -> Geometry | None:
    """A prefix makes the signal like itself one FFT length later, once in every symbol."""
    # A real-valued signal has a mirror image, and no offset to measure.
    y = _without_tones(finite(samples[:N_SAMPLES])) if samples.imag.any() else samples[:0]
    usual = [length for standard in STANDARDS for length in _lens_of(standard, sample_rate)]
    found = []
    for lag, stands_alone in _echoing_lags(y, usual):
        period = _symbol_period(y, round(lag))
        # Short bursts hardly show their period, but they have a preamble.
        is_bursty = abs((period or 1.25 * lag) / lag - 1.25) < 0.06 and _has_wifi_preambles(y, lag)
        if period := 1.25 * lag if is_bursty else period:
            if named := _named(lag, period - lag, sample_rate):
                return replace(named, has_wifi_preambles=is_bursty)
            found += [replace(_rounded(lag, period), has_wifi_preambles=is_bursty)] * stands_alone
    return found[0] if found else None


def _has_wifi_preambles(y: Samples, fft_len: float) -> bool:
    if not 63.5 < fft_len < 16 * 64:
        return False
    step, finder = fft_len / 64 if fft_len > 64.5 else 1, kernels.PreambleFinder()
    marks = [mark for chunk in converted([y], conversion(step)) for mark in finder.process(chunk)]
    return (
        sum(min(mark["snr_db"], 10) for mark in marks + finder.flush() if mark["snr_db"] > 0) >= 10
    )


def _block_medians(values: Reals, block_len: int) -> Reals:
    blocks = np.pad(values, (0, -len(values) % block_len), "reflect").reshape(-1, block_len)
    return np.median(blocks, 1).repeat(block_len)[: len(values)]


def _without_tones(y: Samples) -> Samples:
    from scipy import fft

    if len(y) < _LEAST_SYMBOLS * _LEAST_LEN or not (peak := np.abs(y).max()):
        return y[:0]
    # The taper keeps a strong tone from spreading.
    ramp = np.sin(np.linspace(0, np.pi / 2, len(y) // 16, dtype=np.float32)) ** 2
    y = (y - y.mean()) / peak
    y[: len(ramp)] *= ramp
    y[-len(ramp) :] *= ramp[::-1]
    spectrum = fft.fft(y, fft.next_fast_len(len(y)))
    powers = np.abs(spectrum) ** 2
    # In bands too wide for the lines of a repeating frame to stand out.
    band_len = max(8, len(y) // 4096)
    bands = np.pad(powers, (0, -len(powers) % band_len)).reshape(-1, band_len).mean(1)
    is_tone = bands > _TONE_OVER_MEDIAN * _block_medians(bands, min(32, len(bands)))
    is_tone |= np.roll(is_tone, 1) | np.roll(is_tone, -1)
    spectrum[is_tone.repeat(band_len)[: len(spectrum)]] = 0
    if np.vdot(spectrum, spectrum).real < 1e-7 * powers.sum():  # only a tone's skirts are left
        return y[:0]
    return fft.ifft(spectrum)[: len(y)]


def _echoing_lags(y: Samples, usual: list[float]) -> list[tuple[float, bool]]:
    """The autocorrelation's peaks, the highest first, and whether each stands alone.

    An idle LTE cell's pilots give peaks all around its own, so those at `usual` lags count anyway.
    """
    from scipy import fft

    most = min(_MOST_LEN, len(y) // _LEAST_SYMBOLS)
    if most <= _LEAST_LEN:
        return []
    powers = np.abs(fft.fft(y, fft.next_fast_len(len(y) + 3 * most))) ** 2
    sums = fft.ifft(powers)[: 3 * most]
    heights = np.abs(sums) ** 2
    middle = heights[1:-1]
    peaks = np.flatnonzero((middle > heights[:-2]) & (middle >= heights[2:])) + 1
    peaks = peaks[(peaks >= _LEAST_LEN) & (peaks <= most)]
    peaks = peaks[np.argsort(-heights[peaks])]
    is_usual = np.any(np.abs(peaks[:, None] - np.array(usual)) < 1 + 0.002 * peaks[:, None], 1)
    lags, n_alone = [], 0
    for rank in np.union1d(np.arange(min(300, len(peaks))), np.flatnonzero(is_usual)).tolist():
        peak = int(peaks[rank])
        reach, height = max(8, peak // 4), heights[peak]
        over_noise = (
            height * math.log(2) / (np.median(heights[peak - reach : peak + reach]) + 1e-30)
        )
        is_highest = height >= heights[peak - reach // 4 : peak + reach // 4 + 1].max()
        stands_alone = is_highest and over_noise > _LEAST_LAG_PEAK and n_alone < _N_TRIED_LAGS
        repeats = heights[2 * peak - 3 : 2 * peak + 4].max() > _MOST_SECOND_PEAK**2 * height
        is_wanted = is_usual[rank] and height > 1e-4 * heights[0]
        if not repeats and (stands_alone or is_wanted):
            lags.append((_between_samples(sums, peak), bool(stands_alone)))
            n_alone += stands_alone
    return lags[: 3 * _N_TRIED_LAGS]


def _between_samples(sums: Samples, peak: int) -> float:
    shifts, near = np.linspace(-0.6, 0.6, 121), np.arange(-12, 13)
    distances = shifts[:, None] - near
    kernel = np.sinc(distances) * np.cos(np.pi * distances / 26) ** 2
    return peak + float(shifts[np.abs(kernel @ sums[peak + near]).argmax()])


def _symbol_period(y: Samples, lag: int) -> float | None:
    """Every how many samples the likeness at `lag` recurs."""
    bin_len = max(1, lag // _BINS_PER_BODY)
    products = y[:-lag].conj() * y[lag:]
    bins = products[: len(products) // bin_len * bin_len].reshape(-1, bin_len).sum(1)
    bins, body = bins[: 1 << 19], lag / bin_len
    lens = {min(len(bins), round(each * body)) for each in _SEGMENT_LENS}
    found = [_strongest_line(bins, body, segment_len) for segment_len in sorted(lens)]
    if max(found)[0] < _LEAST_LINE:
        return None
    # The longest segment that shows the same period gives it most exactly.
    clearest = max(found)[1]
    period = [
        each for line, each in found if line >= _LEAST_LINE and abs(each / clearest - 1) < 0.02
    ][-1]
    return period * bin_len


def _strongest_line(bins: Samples, body: float, segment_len: int) -> tuple[float, float]:
    """The log of a likelihood ratio, and the period in bins."""
    from scipy import fft

    segments = bins[: len(bins) // segment_len * segment_len].reshape(-1, segment_len)
    n_fft = fft.next_fast_len(4 * segment_len)
    means = segments.mean(1, keepdims=True)
    powers = np.abs(fft.fft(segments - means, n_fft)) ** 2
    # Segments with a burst in them outweigh the others, so fewer count than there are.
    energies = np.median(powers[:, ::7], 1) + 1e-30
    n_counting = energies.sum() ** 2 / np.sum(energies.astype(float) ** 2)
    powers = powers.sum(0)
    both = (powers + np.roll(powers[::-1], 1))[: n_fft // 2]
    floor = _block_medians(both, max(16, round(n_fft / body / 2))) + 1e-30
    ratios = both / floor
    ratios = np.maximum(ratios * (1 - 1 / (6 * n_counting)), 1)  # from the median to the mean
    evidence = 2 * n_counting * (ratios - 1 - np.log(ratios))

    places = np.arange(n_fft / body / (1 + _MOST_PREFIX), n_fft / body / (1 + _LEAST_PREFIX), 1 / 8)
    shares = 1 - body * places / n_fft
    harmonics = np.arange(1, _MOST_HARMONICS + 1)[:, None]
    # A prefix of this share of the symbol gives lines of these strengths.
    expected = np.sinc(harmonics * shares) ** 2
    index = np.rint(harmonics * places).astype(int)
    is_there = index < len(both)
    heights = np.interp(harmonics * places, np.arange(len(both)), np.sqrt(ratios) - 1) * is_there
    best = int(np.argmax((expected * heights).sum(0) / np.linalg.norm(expected, axis=0)))
    line, steady = index[0, best], 2 * np.sum(np.abs(means * segment_len) ** 2)
    is_deep = both[line] - floor[line] > _LEAST_DEPTH**2 * expected[0, best] * steady
    return float(evidence[line] * is_deep), n_fft / places[best]


def _lens_of(standard: Standard, sample_rate: float | None) -> tuple[float, ...]:
    """With no rate, only a standard's own FFT size says enough."""
    if not sample_rate:
        return _OWN_LENS.get(standard.name, ())
    length = sample_rate / standard.spacing_hz
    return (length,) if length >= _FEWEST_CARRIERS else ()


def _named(fft_len: float, cp_len: float, sample_rate: float | None) -> Geometry | None:
    for standard in STANDARDS:
        shares = standard.prefixes if sample_rate else standard.prefixes[:1]
        for length, share in itertools.product(_lens_of(standard, sample_rate), shares):
            # With no rate, DAB's prefix must be told from a quarter.
            slack = 0.012 if sample_rate else 0.0015 + 0.4 / length
            if (
                abs(fft_len - length) < 0.3 + 0.002 * length
                and abs(cp_len / fft_len - share) < slack
            ):
                return Geometry(length, share * length, standard)
    return None


def _rounded(fft_len: float, period: float) -> Geometry:
    """Round numbers, where the measurements allow them."""
    if abs(fft_len - round(fft_len)) < 0.15 + 2e-4 * fft_len:
        fft_len = round(fft_len)
    cp_len = period - fft_len
    usual = (share * fft_len for share in _BROADCAST if abs(share * fft_len / cp_len - 1) < 0.012)
    return Geometry(fft_len, next(usual, cp_len))
