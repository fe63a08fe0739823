# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows an LTE cell or a DAB ensemble through a stream, a window at a time."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .. import survey
from ..arrays import Samples
from ..chunks import conversion, converted, cut, finite, without_tones
from ..survey import N_DEVIATIONS, Measurement
from . import dab, lte_search, lte_signals, lte_tracking

SPACINGS_HZ = {"lte": lte_signals.SPACING_HZ, "dab": dab.SPACING_HZ}
_WINDOW_S, _SEARCH_S, _ROW_S = 0.24, 0.08, 0.02
_MOST_CRYSTAL_ERROR, _LEAST_LTE_RANGE = 160e-6, 20
_MOST_SKIPPED_WINDOWS = 16  # between searches, which are slower than real time
# What no averaging removes. The oscillator wanders and things move nearby: 15 Hz, and for DAB,
# whose offset is from the prefix, 10 Hz. Changing echoes move the timing by some 60 ns.
_LEAST_CFO_UNCERTAINTY = {"lte": 0.001, "dab": 0.01}
_TIMING_WANDER_S, _LEAST_CLOCK_UNCERTAINTY = 60e-9, 0.1e-6


@dataclass(frozen=True)
class Finding:
    """What a window gave. Errors are standard deviations."""

    rows: list[Measurement]
    duration_s: float
    cfo: float
    cfo_error: float
    clock: tuple[float, float] | None  #: positive for a fast crystal, and its error
    name: str


@dataclass(frozen=True)
class Verdict:
    """Of a whole recording. The truth is within each uncertainty."""

    name: str
    cell_id: int | None
    cfo: float
    cfo_uncertainty: float
    clock_error: float | None
    clock_uncertainty: float | None


class CellSurvey:
    """Measures the total offset. Until it finds a signal's structure, it measures as `prefixes`.

    Args:
        preset: lte or dab.
        samples_per_spacing: The sample rate over the carrier spacing.
        frequency_hz: The centre, which sets how far an LTE cell is sought.
        cp_lens, n_symbols: As for `survey.plan`, at the recording's own rate.
    """

    def __init__(
        self,
        preset: str,
        samples_per_spacing: float,
        frequency_hz: float | None = None,
        cp_lens: tuple[int, ...] | None = None,
        n_symbols: int | None = None,
    ) -> None:
        self._is_lte, self._preset = preset == "lte", preset
        # More of a wide cell's carriers give a better clock.
        self._fft_len = (
            (256 if samples_per_spacing >= 256 else 128) if self._is_lte else dab.FFT_LEN
        )
        self._step = samples_per_spacing / self._fft_len
        self._rate = self._fft_len * SPACINGS_HZ[preset]
        scaled = cp_lens and tuple(max(1, round(each / self._step)) for each in cp_lens)
        self._prefixes = survey.plan(preset, None, self._fft_len, scaled, None, n_symbols)
        self._row_len = self._rate * (n_symbols / 14_000 if n_symbols else _ROW_S)
        reach = abs(frequency_hz or 0) * _MOST_CRYSTAL_ERROR / SPACINGS_HZ[preset]
        lte_range = min(max(_LEAST_LTE_RANGE, math.ceil(reach)), self._fft_len // 2 - 1)
        self.range = float(lte_range if self._is_lte else dab.MOST_CFO)
        self.findings: list[Finding] = []
        self._cell: lte_search.Cell | None = None
        self._n_missed = 0

    def measure(self, chunks: Iterable[Samples]) -> Iterator[Measurement]:
        if self._step != 1:
            chunks = converted(chunks, conversion(self._step))
        row_len = self._prefixes.n_symbols * (self._fft_len + max(self._prefixes.cp_lens))
        stride = max(round(_WINDOW_S * self._rate), row_len)
        self._cell, self._n_missed = None, 0
        for start, window in cut(without_tones(map(finite, chunks)), stride, 0):
            window = window - window.mean()
            finding = self._in_lte(window, stride) if self._is_lte else self._in_dab(window)
            if finding:
                self.findings.append(replace(finding, rows=finding.rows[:1]))
            rows = (
                finding.rows
                if finding
                else []
                if self.findings
                else self._prefixes.measure([window])
            )
            for row in rows:
                yield replace(
                    row,
                    start=round((start + row.start) * self._step),
                    length=round(row.length * self._step),
                )

    def verdict(self) -> Verdict | None:
        """Of the cell that was followed longest."""
        if not self.findings:
            return None
        names = [each.name for each in self.findings]
        found = [each for each in self.findings if each.name == max(set(names), key=names.count)]
        cfo, cfo_error = _mean([(each.cfo, each.cfo_error) for each in found])
        cfo_uncertainty = _LEAST_CFO_UNCERTAINTY[self._preset] + N_DEVIATIONS * cfo_error
        clock = uncertainty = None
        if clocks := [each.clock for each in found if each.clock]:
            clock, error = _mean(clocks)
            wander = _TIMING_WANDER_S / sum(each.duration_s for each in found)
            uncertainty = _LEAST_CLOCK_UNCERTAINTY + wander + N_DEVIATIONS * error
        return Verdict(
            found[0].name, found[0].rows[0].cell_id, cfo, cfo_uncertainty, clock, uncertainty
        )

    def _in_lte(self, y: Samples, stride: int) -> Finding | None:
        track = self._cell and lte_tracking.track(y, self._fft_len, self._cell)
        is_due = self._n_missed.bit_count() <= 1 or not self._n_missed % _MOST_SKIPPED_WINDOWS
        if not track and is_due:
            first = _levelled(y[: round(_SEARCH_S * self._rate)], self._fft_len)
            cells = lte_search.find_cells(first, self._fft_len, self.range)
            tracks = filter(None, (lte_tracking.track(y, self._fft_len, cell) for cell in cells))
            track = max(tracks, key=lambda each: each.snr_db, default=None)
        self._n_missed = 0 if track else self._n_missed + 1
        self._cell = track.cell.seen_from(stride, self._fft_len) if track else None
        if not track:
            return None
        cell, rows = track.cell, []
        uncertainty = _LEAST_CFO_UNCERTAINTY["lte"] + N_DEVIATIONS * track.cfo_error
        n_rows = max(1, min(round(len(y) / self._row_len), len(track.places) // 4))
        for first_sample, end in itertools.pairwise(
            np.linspace(0, len(y), n_rows + 1).astype(int).tolist()
        ):
            inside = (track.places >= first_sample) & (track.places < end)
            if np.count_nonzero(inside) > 1:
                slope = np.polyfit(track.places[inside] - first_sample, track.turns[inside], 1)[0]
                rows.append(
                    Measurement(
                        first_sample,
                        end - first_sample,
                        cell.cfo + float(slope) * self._fft_len,
                        track.snr_db,
                        1,
                        uncertainty + N_DEVIATIONS * track.cfo_error * (n_rows**1.5 - 1),
                        self.range,
                        cell.cell_id,
                    )
                )
        kind = (
            "TDD" if cell.frame.is_tdd else "FDD"
        ) + ", extended prefix" * cell.frame.is_extended
        clock = cell.clock_error, track.clock_error_error
        name = f"LTE cell {cell.cell_id} ({kind})"
        return (
            Finding(rows, len(y) / self._rate, cell.cfo, track.cfo_error, clock, name)
            if rows
            else None
        )

    def _in_dab(self, y: Samples) -> Finding | None:
        if not (rows := list(self._prefixes.measure([y]))):
            return None
        fraction, spread = self._prefixes.summarise(rows)
        runs = [dab.demodulate(y, row.start, row.length, fraction) for row in rows]
        if (shift := dab.whole_spacings(np.concatenate(runs))) is None:
            return None
        cfo = fraction + shift
        rows = [
            replace(
                row,
                cfo=cfo + float(self._prefixes.wrap(row.cfo - fraction)),
                whole_range=self.range,
            )
            for row in rows
        ]
        error = max(spread / math.sqrt(len(rows)), 1e-4)
        return Finding(rows, len(y) / self._rate, cfo, error, dab.clock_error(runs, shift), "DAB")


def _mean(values_and_errors: list[tuple[float, float]]) -> tuple[float, float]:
    """The mean, and its error by the values' own or by their scatter, whichever is larger."""
    values, errors = np.array(values_and_errors).T
    weights = 1 / np.maximum(errors, max(np.median(errors), 1e-12)) ** 2
    mean = float(np.average(values, weights=weights))
    scatter = np.average((values - mean) ** 2, weights=weights) / max(1, len(values) - 1)
    return mean, math.sqrt(max(1 / weights.sum(), scatter))


def _levelled(y: Samples, fft_len: int) -> Samples:
    """With bursts that are far stronger than the rest, such as a phone's, turned down."""
    symbols = np.pad(y, (0, -len(y) % fft_len)).reshape(-1, fft_len)
    powers = np.mean(np.abs(symbols) ** 2, 1, keepdims=True)
    ceiling = np.float32(2 * np.percentile(powers, 80) + 1e-30)
    return (symbols / np.sqrt(np.maximum(powers, ceiling))).ravel()[: len(y)]
