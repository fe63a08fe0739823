# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares the estimators on real Wi-Fi frames, with noise and an offset added."""

import csv
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np

from .._native import kernels
from ..arrays import Samples
from ..recordings import Recording
from . import plotting, trials

N_TRIALS = 500  # frames a point: a share of 90% then scatters by 1.3%
SNRS_DB = tuple(range(-2, 21, 2))
CFOS = (0, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1, 2.5, 5, 10)
#: Each sweep holds the other quantity here.
FIXED_CFO, FIXED_SNR_DB = 0.1, 17
_GAP_SYMBOLS = 4
_LONGEST_FRAME_SYMBOLS = 1400


@dataclass(frozen=True)
class Point:
    estimator: str
    snr_db: float
    cfo: float
    n_sent: int
    n_received: int


def cut_frames(recording: Recording, bandwidth_hz: float) -> Iterator[Samples]:
    """Each good frame at the channel's rate, with a power of 1 and without its own offset."""
    rate = recording.layout.sample_rate or bandwidth_hz
    receiver, step = kernels.WifiReceiver("moose", bandwidth_hz, rate), rate / bandwidth_hz
    recent: Samples = np.empty(0, np.complex64)
    first = 0
    for chunk in itertools.chain(recording.chunks(), [None]):
        if chunk is not None:
            n_dropped = max(0, len(recent) - round(2 * 80 * _LONGEST_FRAME_SYMBOLS * step))
            recent, first = np.concatenate([recent[n_dropped:], chunk]), first + n_dropped
        for report in receiver.flush() if chunk is None else receiver.process(chunk):
            if report["crc_ok"]:
                bits_per_symbol = 4 * report["mbps"] * 20e6 / bandwidth_hz
                length = 400 + 80 * math.ceil((22 + 8 * report["length"]) / bits_per_symbol)
                frame = _at_channel_rate(recent[report["start"] - first :], length, step)
                frame = kernels.Rotator(64, -report["cfo"]).process(frame - frame.mean())
                yield frame / np.sqrt(np.mean(np.abs(frame) ** 2))


def _at_channel_rate(samples: Samples, length: int, step: float) -> Samples:
    if step == 1:
        return samples[:length]
    from scipy import signal

    # A whole number of samples at both rates is near enough: the receiver follows a clock.
    n_out = min(range(length, length + 64), key=lambda n: abs(n * step - round(n * step)))
    piece = samples[: round(n_out * step)]
    return signal.resample(np.pad(piece, (0, round(n_out * step) - len(piece))), n_out)[
        :length
    ].astype(np.complex64)


def measure(frames: Sequence[Samples], snr_db: float, cfo: float, seed: int) -> list[Point]:
    """Every estimator gets the same samples. The offset's sign changes from frame to frame."""
    rng = np.random.default_rng(seed)
    sent = [
        kernels.Rotator(64, cfo * (-1) ** index).process(
            np.pad(frames[index % len(frames)], (80 * _GAP_SYMBOLS, 0))
        )
        * np.complex64(np.exp(2j * np.pi * rng.random()))
        for index in range(N_TRIALS)
    ]
    samples = np.concatenate(sent)
    samples += trials.noise(rng, len(samples), 10 ** (-snr_db / 10))
    points = []
    for estimator in kernels.LINK_ESTIMATORS:
        receiver = kernels.WifiReceiver(estimator)
        reports = receiver.process(samples) + receiver.flush()
        points.append(
            Point(estimator, snr_db, cfo, N_TRIALS, sum(each["crc_ok"] for each in reports))
        )
    return points


def distinct_frames(sources: Iterable[tuple[Recording, float]]) -> list[Samples]:
    """As many as a point can use, from recordings that come with their channel's width in Hz."""
    found = itertools.chain.from_iterable(itertools.starmap(cut_frames, sources))
    frames = list(itertools.islice(found, N_TRIALS))
    if not frames:
        raise ValueError("no 802.11a/g/p frame found to replay: check --sample-rate and --datatype")
    return frames


def compare(
    frames: Sequence[Samples],
    out: Path,
    snrs_db: Sequence[float] = SNRS_DB,
    cfos: Sequence[float] = CFOS,
    seed: int = 0,
) -> None:
    """Writes wifi.csv and wifi.png."""
    out.mkdir(parents=True, exist_ok=True)
    by_snr = [
        point for snr_db in sorted(snrs_db) for point in measure(frames, snr_db, FIXED_CFO, seed)
    ]
    by_cfo = [point for cfo in sorted(cfos) for point in measure(frames, FIXED_SNR_DB, cfo, seed)]

    with (out / "wifi.csv").open("w", newline="") as table:
        csv.writer(table).writerows(
            [[each.name for each in fields(Point)], *map(astuple, by_snr + by_cfo)]
        )
    _plot(by_snr, by_cfo, out / "wifi.png")


def _plot(by_snr: list[Point], by_cfo: list[Point], path: Path) -> None:
    figure, (snr_axes, cfo_axes) = plotting.panels(2, share_y=True)
    for index, estimator in enumerate(kernels.LINK_ESTIMATORS):
        # Hollow marks of falling size, because the estimators' curves lie on each other.
        look = plotting.style(index) | {"markersize": 11 - 1.5 * index, "fillstyle": "none"}
        for axes, points, quantity in ((snr_axes, by_snr, "snr_db"), (cfo_axes, by_cfo, "cfo")):
            own = [point for point in points if point.estimator == estimator]
            shares = [100 * point.n_received / point.n_sent for point in own]
            axes.plot([getattr(point, quantity) for point in own], shares, label=estimator, **look)
    snr_axes.set(title=f"CFO ±{FIXED_CFO}", xlabel="SNR (dB)", ylabel="Frames received (%)")
    cfo_axes.set_xscale("symlog", linthresh=0.1)
    cfo_axes.xaxis.set_major_formatter("{x:g}")
    cfo_axes.set(title=f"SNR {FIXED_SNR_DB} dB", xlabel="CFO (spacings)")
    plotting.save(figure, path)
