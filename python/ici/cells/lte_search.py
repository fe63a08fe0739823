# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds LTE cells by their primary and secondary synchronisation signals (PSS and SSS)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Reals, Samples
from . import lte_signals as lte
from .symbols import spectra, turning, unit_rows

_HALF_FRAME_LEN = 75  # in FFT lengths
# A half frame is transformed with some overlap, and correlated at 80 samples to an FFT length.
_BLOCK_LEN, _FINE = 80, 80
_N_TIMINGS = _HALF_FRAME_LEN * _FINE
_GROUP_LEN = 4  # half frames, over which a clock error hardly moves the peak
MOST_CLOCK_ERROR = 200e-6
_N_TRIED, _N_REFINED = 40, 4
#: Of the SSS's correlation over its noise. Chance reaches it too: the reference signals decide.
_LEAST_SCORE = 10


@dataclass(frozen=True)
class Cell:
    cell_id: int
    frame: lte.Frame
    start: float  #: of a frame, in samples
    cfo: float
    clock_error: float  #: positive for a fast crystal

    def places(self, times_s: Reals, fft_len: int) -> Reals:
        """The samples at these times after the frame's start."""
        return self.start + times_s * fft_len * lte.SPACING_HZ * (1 + self.clock_error)

    def seen_from(self, position: int, fft_len: int) -> "Cell":
        """For samples that are counted from `position`."""
        frame_len = 2 * _HALF_FRAME_LEN * fft_len * (1 + self.clock_error)
        return replace(self, start=(self.start - position) % frame_len)


@dataclass(frozen=True)
class _Peak:
    height: float
    sector: int
    cfo: float
    place: float  #: of the first PSS
    clock_error: float


def find_cells(y: Samples, fft_len: int, max_cfo: float) -> list[Cell]:
    """Likely cells, the clearest first. `y` has `fft_len` samples to a symbol's body."""
    if len(y) < _HALF_FRAME_LEN * fft_len:
        return []
    peaks = sorted(_pss_peaks(y, fft_len, max_cfo), key=lambda peak: -peak.height)[:_N_TRIED]
    tried = [(*_best_sss(y, fft_len, peak), peak) for peak in peaks]
    cells: dict[int, Cell] = {}
    for score, cell, peak in sorted(tried, key=lambda each: -each[0]):
        if score > _LEAST_SCORE and len(cells) < _N_REFINED and cell.cell_id not in cells:
            cells[cell.cell_id] = _refined(y, fft_len, cell, peak)
    return list(cells.values())


def _pss_peaks(y: Samples, fft_len: int, max_cfo: float) -> list[_Peak]:
    """The highest for each sector and each half spacing."""
    from scipy import fft

    hop, block_len, n_bins = _HALF_FRAME_LEN * fft_len, _BLOCK_LEN * fft_len, _BLOCK_LEN * _FINE
    n_groups = max(1, round(len(y) / hop / _GROUP_LEN))
    padded = np.pad(y, (0, max(0, n_groups * _GROUP_LEN * hop + block_len - len(y))))
    blocks = np.lib.stride_tricks.sliding_window_view(padded, block_len)[::hop]
    transforms = fft.fft(blocks[: n_groups * _GROUP_LEN])
    grid = np.zeros((3, _FINE), np.complex64)
    grid[:, lte.SYNC_CARRIERS] = [lte.pss(sector) for sector in range(3)]
    filters = fft.fftshift(fft.fft(fft.ifft(grid), n_bins), -1).conj()

    peaks = []
    for halves in range(-math.ceil(2 * max_cfo), math.ceil(2 * max_cfo) + 1):
        bins = np.arange(-n_bins // 2, n_bins // 2) + halves * _BLOCK_LEN // 2
        products = filters[:, None] * transforms.take(bins, axis=1, mode="wrap")
        powers = np.abs(fft.ifft(products, overwrite_x=True)[..., :_N_TIMINGS])
        powers *= powers
        for sector, (height, timing, slope) in enumerate(_fold(powers)):
            peaks.append(
                _Peak(height, sector, halves / 2, timing * fft_len / _FINE, slope / _N_TIMINGS)
            )
    return peaks


def _fold(powers: Reals) -> list[tuple[float, int, float]]:
    """For each sector, the best sum along a line: its height, its first timing and its slope."""
    n_sectors, n_rows, n_timings = powers.shape
    most_slope = MOST_CLOCK_ERROR * _N_TIMINGS
    margin = math.ceil(most_slope * n_rows) + 2
    wrapped = np.concatenate([powers[..., -margin:], powers, powers[..., :margin]], -1)
    groups = wrapped.reshape(n_sectors, -1, _GROUP_LEN, wrapped.shape[-1])
    # Slopes are a timing apart at the last row. Within a group, a third of a timing is as good.
    slopes = np.arange(-round(most_slope * n_rows), round(most_slope * n_rows) + 1) / n_rows
    best, inner_slope, partial = [(0.0, 0, 0.0)] * n_sectors, None, groups[:, :, 0]
    for slope in slopes:
        if (nearest := round(3 * slope) / 3) != inner_slope:
            inner_slope, partial = nearest, groups[:, :, 0].copy()
            for row in range(1, _GROUP_LEN):
                partial += np.roll(groups[:, :, row], -round(row * nearest), -1)
        total = partial[:, 0, margin : margin + n_timings].copy()
        for group in range(1, groups.shape[1]):
            total += partial[:, group, margin + round(group * _GROUP_LEN * slope) :][:, :n_timings]
        for sector, timing in enumerate(total.argmax(-1).tolist()):
            best[sector] = max(best[sector], (float(total[sector, timing]), timing, slope))
    # Against its own level, since the noise is not flat across the band.
    levels = powers[..., ::16].mean(axis=(1, 2)) + 1e-30
    return [(each[0] / level, *each[1:]) for each, level in zip(best, levels, strict=True)]


def _sss_matches(y: Samples, fft_len: int, peak: _Peak, frames: list[lte.Frame]) -> Samples:
    """By frame, first half frame and group: the SSS's correlation, over its noise."""
    rate = fft_len * lte.SPACING_HZ * (1 + peak.clock_error)
    n_halves = 2 * math.ceil(len(y) / rate / lte.HALF_FRAME_S / 2)
    offsets_s = np.array([0, *(frame.sss_s - frame.pss_s for frame in frames)])
    places = peak.place + rate * (offsets_s[:, None] + lte.HALF_FRAME_S * np.arange(n_halves))
    primary, *secondary = unit_rows(
        spectra(y, fft_len, places, peak.cfo, fft_len / 48, lte.SYNC_CARRIERS)
    )
    # Echoes are short against a symbol, so neighbouring carriers have much the same gain.
    distances = lte.SYNC_CARRIERS[:, None] - lte.SYNC_CARRIERS
    gains = (primary * lte.pss(peak.sector).conj()) @ np.exp(-((distances / 5) ** 2), dtype="f4")
    terms = np.array(secondary) * gains.conj()
    even, odd = terms[:, 0::2].sum(1), terms[:, 1::2].sum(1)
    first, second = lte.sss(peak.sector).transpose(0, 2, 1)
    sums = np.stack([even @ first + odd @ second, even @ second + odd @ first], 1)
    noise = np.sum(np.abs(even) ** 2 + np.abs(odd) ** 2, -1) + 1e-30
    # A strong cell's own sum would pass for noise, and make all strong cells look alike.
    noise = np.minimum(noise, 4 * np.sum(np.abs(terms) ** 2, (1, 2)) + 1e-30)
    return sums / np.sqrt(noise)[:, None, None]


def _best_sss(y: Samples, fft_len: int, peak: _Peak) -> tuple[float, Cell]:
    scores = np.abs(_sss_matches(y, fft_len, peak, lte.FRAMES)) ** 2
    layout, half, group = map(int, np.unravel_index(scores.argmax(), scores.shape))
    frame = lte.FRAMES[layout]
    cell = Cell(3 * group + peak.sector, frame, peak.place, peak.cfo, peak.clock_error)
    start = cell.places(np.array(-frame.pss_s - half * lte.HALF_FRAME_S), fft_len)
    return float(scores.max()), replace(cell, start=float(start))


def _refined(y: Samples, fft_len: int, cell: Cell, peak: _Peak) -> Cell:
    """With the CFO at which the PSS and the SSS add up best. Both are known by now."""
    halves = np.arange(math.ceil(len(y) / (_HALF_FRAME_LEN * fft_len)) + 2)
    times_s = np.array([[cell.frame.pss_s], [cell.frame.sss_s]]) + lte.HALF_FRAME_S * halves
    known = np.stack(
        np.broadcast_arrays(
            lte.pss(peak.sector), lte.sss(peak.sector)[halves % 2, cell.cell_id // 3]
        )
    ).conj()
    delays = turning(lte.SYNC_CARRIERS[:, None] * np.arange(-3, 6) / 64)

    def power(cfo: float) -> float:
        places = cell.places(times_s, fft_len)
        cells = unit_rows(spectra(y, fft_len, places, cfo, fft_len / 48, lte.SYNC_CARRIERS))
        return float(np.sum(np.abs((cells * known).sum(0) @ delays) ** 2))

    return replace(cell, cfo=max(cell.cfo + np.arange(-0.56, 0.57, 0.04), key=power))
