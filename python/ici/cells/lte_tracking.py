# SPDX-License-Identifier: GPL-3.0-or-later
"""A cell's offset and clock error, from the phases of its reference signals."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Reals, Samples
from . import lte_signals as lte
from .lte_search import Cell
from .symbols import spectra, turning, unit_rows

_USED_BAND = 0.86  # of the sample rate: the rest is on a radio's filter slope
_LEAST_BLOCKS = 6  # every cell has these
_STEP_S = 2.5e-3  # phase and timing are measured over steps this long
_SEARCHED_HZ, _SEARCH_STEP_HZ = 1900, 50  # the reference signals look much the same 4 kHz off
_SEARCHED_CLOCK_ERROR = 40e-6
_MOST_DELAY_S = 4e-6
#: The log of the likelihood ratio for the reference signals. Noise reaches about 20.
_LEAST_SIGNIFICANCE = 35
_LEAST_SNR_DB = -13  # a weaker cell is not found, so what is weaker is a ghost
_LEAST_OWN_SHARE = 0.25  # of what repeats from frame to frame; a ghost has about a tenth


@dataclass(frozen=True)
class Track:
    cell: Cell  #: with the mean offset and clock error
    places: Reals  #: of the steps' middles, in samples
    turns: Reals  #: the carrier's phase there, beyond what the mean offset gives
    snr_db: float  #: of one reference signal's cell, with other cells as noise
    cfo_error: float  #: one standard deviation, from the scatter
    clock_error_error: float


def track(y: Samples, fft_len: int, cell: Cell) -> Track | None:
    """None if the cell's reference signals are not there."""
    # A TDD cell's two synchronisation signals lie so far apart that their phase may have wrapped.
    wrap = 1 / (cell.frame.pss_s - cell.frame.sss_s) / lte.SPACING_HZ
    slips = (0, -wrap, wrap) if cell.frame.is_tdd else (0,)
    trials = (_verify(y, fft_len, replace(cell, cfo=cell.cfo + slip)) for slip in slips)
    significance, cell = max(trials, key=lambda trial: trial[0])
    if significance < _LEAST_SIGNIFICANCE:
        return None
    n_blocks = max(_LEAST_BLOCKS, int(_USED_BAND * fft_len / 12))
    found = _follow(y, fft_len, cell, n_blocks, searches_clock=True)
    for _ in range(2):
        found = _follow(y, fft_len, found.cell, n_blocks, searches_clock=False)
    return found if found.snr_db > _LEAST_SNR_DB else None


def _verify(y: Samples, fft_len: int, cell: Cell) -> tuple[float, Cell]:
    """How clearly its reference signals are there, and the cell with the CFO that they give."""
    times_s, gains = _reference_gains(y, fft_len, cell, _LEAST_BLOCKS)
    if len(times_s) < lte.N_SLOTS - 2 or _is_ghost(gains):
        return 0, cell
    carriers = lte.reference_carriers(cell.cell_id, _LEAST_BLOCKS)
    offset_hz, significance = _search_offset(times_s, gains, carriers)
    return significance, replace(cell, cfo=cell.cfo + offset_hz / lte.SPACING_HZ)


def _reference_gains(y: Samples, fft_len: int, cell: Cell, n_blocks: int) -> tuple[Reals, Samples]:
    """Times after the frame's start by slot and symbol; gains by slot, port, symbol and pilot."""
    slot_len = fft_len * lte.SPACING_HZ * lte.SLOT_S * (1 + cell.clock_error)
    slots = np.arange(
        math.ceil(-cell.start / slot_len - 0.01), int((len(y) - cell.start) / slot_len)
    )
    times_s = cell.frame.body_s(slots[:, None], lte.reference_symbols(cell.frame))
    carriers = lte.reference_carriers(cell.cell_id, n_blocks)
    lead = 0.4 * cell.frame.prefix_s * lte.SPACING_HZ * fft_len
    places = cell.places(times_s, fft_len)
    cells = np.stack(
        [
            unit_rows(spectra(y, fft_len, places[:, at], cell.cfo, lead, carriers[:, at].ravel()))
            for at in range(2)
        ],
        1,
    ).reshape(len(slots), 2, 2, 2 * n_blocks)
    known = lte.reference_values(cell.cell_id, cell.frame, n_blocks)[slots % lte.N_SLOTS]
    return times_s, cells.swapaxes(1, 2) * known[:, None].conj()


def _in_steps(values: NDArray[Any], step_len: int) -> NDArray[Any]:
    """The first axis is cut into steps, and zeros fill the last."""
    padding = [(0, -len(values) % step_len)] + [(0, 0)] * (values.ndim - 1)
    return np.pad(values, padding).reshape(-1, step_len, *values.shape[1:])


def _search_offset(times_s: Reals, gains: Samples, carriers: NDArray[Any]) -> tuple[float, float]:
    """What is left of the offset, in hertz, and how clearly the signals add up there."""
    delays = np.arange(-4, 6) / (6 * carriers.shape[-1])
    paths = np.einsum("spym,pymd->sypd", gains, turning(carriers[..., None] * delays))
    frames = _in_steps(paths, lte.N_SLOTS)[:16].reshape(-1, 2 * lte.N_SLOTS, 2 * len(delays))
    in_frame_s = (times_s[0] + lte.SLOT_S * np.arange(lte.N_SLOTS)[:, None]).ravel()
    offsets_hz = np.arange(-_SEARCHED_HZ, _SEARCHED_HZ + 1, _SEARCH_STEP_HZ)
    powers = np.sum(np.abs(turning(-offsets_hz[:, None] * in_frame_s) @ frames) ** 2, 0)
    # Against what they would have if they did not add up.
    ratios = np.maximum(powers / (np.sum(np.abs(frames) ** 2) / frames.shape[-1] + 1e-30), 1)
    scores = len(frames) * np.sum(ratios - 1 - np.log(ratios), 1)
    best = int(scores.argmax())
    return float(offsets_hz[best]), float(scores[best])


def _response(steps: Samples) -> Samples:
    """The gains that all steps share, each weighed by how sure it is."""
    mean = steps.mean(0)
    noise = np.mean(np.abs(steps - mean) ** 2, axis=(0, 2), keepdims=True)[0] / max(
        1, len(steps) - 1
    )
    # Over neighbouring pilots, so that carriers which the cell does not have get no weight.
    index = np.arange(mean.shape[-1])
    nearby = (np.abs(index[:, None] - index) <= 3).astype(np.float32)
    power, noise = (
        each @ nearby / nearby.sum(0)
        for each in (np.mean(np.abs(mean) ** 2, 1, keepdims=True), noise)
    )
    return mean * np.clip(1 - 2 * noise / (power + 1e-30), 0.001, 1) / (noise + 1e-30)


def _line(times_s: Reals, values: Reals, weights: Reals) -> tuple[float, float, float]:
    """The value at time 0, the slope, and the slope's standard deviation."""
    centred = times_s - np.average(times_s, weights=weights)
    spread = weights @ centred**2 + 1e-30
    slope = weights @ (centred * values) / spread
    level = np.average(values - slope * times_s, weights=weights)
    misfit = weights @ (values - level - slope * times_s) ** 2 / max(1, len(values) - 2)
    return float(level), float(slope), math.sqrt(misfit / spread)


def _follow(y: Samples, fft_len: int, cell: Cell, n_blocks: int, searches_clock: bool) -> Track:
    all_times_s, gains = _reference_gains(y, fft_len, cell, n_blocks)
    if cell.frame.is_tdd:
        gains = _downlink_only(all_times_s, gains)
    step_len = round(_STEP_S / lte.SLOT_S)
    weights = _in_steps(np.any(gains, axis=(1, 3)).astype(float), step_len)
    counts = weights.sum(axis=(1, 2))
    is_kept = counts > 0
    times_s = (_in_steps(all_times_s, step_len) * weights).sum(axis=(1, 2))[is_kept] / counts[
        is_kept
    ]
    steps = _in_steps(gains, step_len).sum(1)[is_kept]
    hertz = lte.reference_carriers(cell.cell_id, n_blocks) * lte.SPACING_HZ
    middle_s = float(times_s.mean())
    times_s = times_s - middle_s

    def advanced(delays_s: Reals) -> Samples:
        return steps * turning(delays_s[:, None, None, None] * hertz)

    drift = _search_drift(steps, times_s, hertz) if searches_clock else 0.0
    aligned = advanced(drift * times_s)
    turns = _phases(aligned, times_s)
    response = _response(aligned * turning(-turns)[:, None, None, None])
    terms = aligned * response.conj()
    sums = terms.sum(axis=(1, 2, 3))
    turns += np.angle(sums * turning(-turns)) / (2 * np.pi)
    # A delay tilts the phase across the carriers, about their centre of gravity.
    shares = np.abs(response * _mean_turned(aligned, turns))
    centre_hz = np.sum(shares * hertz) / shares.sum()
    tilts = np.sum(
        (terms * turning(-turns)[:, None, None, None]).imag * (hertz - centre_hz), (1, 2, 3)
    )
    strengths = np.abs(sums) + 1e-30
    stiffness = np.sum(shares * (hertz - centre_hz) ** 2) / shares.sum() * strengths
    _, more_drift, drift_error = _line(times_s, -tilts / (2 * np.pi * stiffness), strengths)
    turns += centre_hz * more_drift * times_s
    level, offset_hz, error_hz = _line(times_s, turns, strengths)

    drift += more_drift
    delay_s = _centre_of_paths(_mean_turned(aligned, turns), hertz)
    rate = fft_len * lte.SPACING_HZ
    moved = replace(
        cell,
        start=cell.start + (delay_s - drift * middle_s) * rate,
        cfo=cell.cfo + offset_hz / lte.SPACING_HZ,
        clock_error=cell.clock_error + drift,
    )
    return Track(
        moved,
        cell.places(times_s + middle_s, fft_len),
        turns - level - offset_hz * times_s,
        _snr_db(gains),
        error_hz / lte.SPACING_HZ,
        drift_error,
    )


def _mean_turned(steps: Samples, turns: Reals) -> Samples:
    return np.mean(steps * turning(-turns)[:, None, None, None], 0)


def _downlink_only(times_s: Reals, gains: Samples) -> Samples:
    """Subframes 0 and 5 always go down. The others are kept if they look like those."""
    slots = np.floor(times_s[:, 0] / lte.SLOT_S).astype(int) % lte.N_SLOTS
    frames = np.floor(times_s[:, 0] / lte.HALF_FRAME_S).astype(int)
    frames -= frames[0]
    is_sure = slots % 10 < 2
    anchors = np.zeros((frames[-1] + 1, *gains.shape[1:]), np.complex64)
    np.add.at(anchors, frames[is_sure], gains[is_sure])
    others = anchors[frames] - gains * is_sure[:, None, None, None]
    likeness = np.sum(gains * others.conj(), axis=(1, 3)) * (1 + is_sure)[:, None]
    sums, counts = np.zeros((lte.N_SLOTS, 2), complex), np.bincount(slots, minlength=lte.N_SLOTS)
    np.add.at(sums, slots, likeness)
    means = np.abs(sums) / np.maximum(counts, 1)[:, None]
    is_down = (means > 0.4 * means[[0, 1, 10, 11]].mean())[slots] | is_sure[:, None]
    return gains * is_down[:, None, :, None]


def _search_drift(steps: Samples, times_s: Reals, hertz: Reals) -> float:
    """The clock error at which the steps share most of one response, whatever their phases."""
    central = np.abs(hertz).max(axis=(0, 1)) < 7 * _LEAST_BLOCKS * lte.SPACING_HZ
    steps, hertz = steps[..., central], hertz[..., central]
    resolution = 1 / (4 * float(np.ptp(hertz)) * max(float(np.ptp(times_s)), _STEP_S))
    reach = math.floor(_SEARCHED_CLOCK_ERROR / resolution)

    def shared_power(drift: float) -> float:
        rows = (steps * turning(drift * times_s[:, None, None, None] * hertz)).reshape(
            len(steps), -1
        )
        return float(np.linalg.eigvalsh(rows.conj().T @ rows)[-1])

    drifts = resolution * np.arange(-reach, reach + 1)
    return float(drifts[np.argmax([shared_power(drift) for drift in drifts])])


def _phases(steps: Samples, times_s: Reals) -> Reals:
    """Each step's common phase in turns, unwrapped."""
    rows = steps.reshape(len(steps), -1)
    common = np.linalg.eigh(rows @ rows.conj().T)[1][:, -1]
    # The steady turning comes out first, so that one noisy step cannot slip a whole turn.
    offsets_hz = np.linspace(-1.5, 1.5, 4 * len(common) + 1) * _SEARCH_STEP_HZ
    steady = offsets_hz[np.abs(turning(-offsets_hz[:, None] * times_s) @ common).argmax()] * times_s
    rest = common * turning(-steady)
    smooth = np.convolve(np.pad(rest, 2), np.ones(5), "valid")
    return steady + (np.unwrap(np.angle(smooth)) + np.angle(rest * smooth.conj())) / (2 * np.pi)


def _centre_of_paths(response: Samples, hertz: Reals) -> float:
    """The strongest path's delay in seconds."""
    delays_s = np.linspace(-_MOST_DELAY_S, _MOST_DELAY_S, 65)
    paths = np.einsum("pym,pymd->pd", response, turning(hertz[..., None] * delays_s))
    return float(delays_s[np.sum(np.abs(paths) ** 2, 0).argmax()])


def _coherence(gains: Samples, n_slots: int) -> float:
    """How alike the central reference signals of port 0 are, this many slots apart."""
    middle = gains.shape[-1] // 2
    central = gains[:, 0, :, middle - _LEAST_BLOCKS : middle + _LEAST_BLOCKS]
    early, late = central[:-n_slots], central[n_slots:]
    early, late = (each[np.any(early * late, -1)] for each in (early, late))
    return float(abs(np.vdot(early, late)) / (np.linalg.norm(early) * np.linalg.norm(late) + 1e-30))


def _is_ghost(gains: Samples) -> bool:
    """A strong cell repeats each frame, so a chance likeness to a wrong one never averages out."""
    return _coherence(gains, 1) < _LEAST_OWN_SHARE * _coherence(gains, lte.N_SLOTS)


def _snr_db(gains: Samples) -> float:
    coherence = _coherence(gains, 1)
    return 10 * math.log10(max(coherence, 1e-3) / max(1 - coherence, 1e-6))
