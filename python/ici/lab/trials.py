# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs one point of a sweep."""

import math
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from scipy import special

from .. import flowgraphs
from .._native import kernels
from ..arrays import Samples
from ..config import LinkConfig
from ..packets import count_bit_errors
from ..simulated_channel import rayleigh_fader
from . import methods, stock_link
from .settings import FFT_LEN, Point, Result, Sweep

PAYLOAD_LEN, GAP = 96, 400


@dataclass
class Frame:
    """What one frame gave."""

    bits: int
    errors: int
    n_samples: int
    cpu_s: float
    cfo: float | None = None
    variance: float = math.nan


def noise(rng: np.random.Generator, n_samples: int, power: float) -> Samples:
    return rng.standard_normal(2 * n_samples, np.float32).view(np.complex64) * np.float32(
        math.sqrt(power / 2)
    )


def fading(doppler: float, n_samples: int, seed: int) -> Samples:
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    ones = blocks.vector_source_c([1] * 256, True)
    flowgraph.connect(
        ones,
        blocks.head(gr.sizeof_gr_complex, n_samples),
        rayleigh_fader(doppler, FFT_LEN, seed),
        sink,
    )
    flowgraphs.run(flowgraph)
    return np.array(sink.data(), np.complex64)


def _gains(
    sweep: Sweep, point: Point, rng: np.random.Generator, n_samples: int
) -> Iterator[Samples]:
    """For one frame after another, what the channel multiplies each sample by."""
    n_frames = 16
    while True:
        seed = int(rng.integers(2**31))
        gains = (
            fading(sweep.doppler, n_frames * n_samples, seed)
            if sweep.doppler
            else np.ones(n_frames * n_samples, np.complex64)
        )
        gains = kernels.Rotator(FFT_LEN, point.cfo, 0, sweep.phase_noise, seed).process(gains)
        for frame in gains.reshape(n_frames, -1):
            yield frame * np.exp(2j * np.pi * rng.random())


def _echo(sweep: Sweep, frame: np.ndarray) -> np.ndarray:
    return frame if sweep.echoes == (1,) else np.convolve(frame, sweep.taps)[: len(frame)]


def _coherent_frames(sweep: Sweep, point: Point, rng: np.random.Generator) -> Iterator[Frame]:
    method, points = methods.make(point.method), kernels.Constellation(point.modulation)
    n_bits = methods.N_SYMBOLS * method.n_cells * points.bits_per_point
    noise_power = method.energy / points.bits_per_point / 10 ** (point.ebn0_db / 10)
    variance = method.variance(-10 * math.log10(noise_power))
    response = sweep.response(method.carriers)

    # The receiver is told each symbol's gain and phase by one lone, noiseless symbol that
    # goes through the same channel and the same correction.
    lone = np.zeros((methods.N_SYMBOLS, method.n_cells))
    lone[:, method.n_cells // 2] = 1
    probe = method.modulate(method.spectrum(lone))
    for gain in _gains(sweep, point, rng, len(probe)):
        bits = rng.integers(0, 2, n_bits, np.uint8)
        bins = method.spectrum(points.map(bits).reshape(lone.shape))
        method.add_pilots(bins)
        received = (_echo(sweep, method.modulate(bins)) * gain).astype(np.complex64) + noise(
            rng, len(probe), noise_power
        )

        before = time.thread_time()
        cfo = method.estimate(received)
        cells = method.combine(method.demodulate(received, cfo)[:, method.carriers] / response)
        cpu_s = time.thread_time() - before

        common = method.combine(method.demodulate(probe * gain, cfo)[:, method.carriers])[
            :, method.n_cells // 2
        ]
        decided = (
            points.soft_bits(cells * (common.conj() / (np.abs(common) ** 2 + 1e-20))[:, None]) > 0
        )
        yield Frame(
            n_bits, int(np.count_nonzero(decided != bits)), len(probe), cpu_s, cfo, variance
        )


def _differential_frames(sweep: Sweep, point: Point, rng: np.random.Generator) -> Iterator[Frame]:
    method, n_bits = methods.Method(), kernels.Constellation(point.modulation).bits_per_point
    order = 2**n_bits
    detector = kernels.Hfmsdd(method.n_cells, order, *methods.DIFFERENTIAL[point.method])
    gray = np.arange(order) ^ (np.arange(order) >> 1)
    bits_wrong = np.array([[int(sent ^ decided).bit_count() for decided in gray] for sent in gray])
    n_samples = (methods.N_SYMBOLS + 1) * method.symbol_len
    for gain in _gains(sweep, point, rng, n_samples):
        steps = rng.integers(0, order, (methods.N_SYMBOLS, method.n_cells), np.uint8)
        sent = method.modulate(method.spectrum(kernels.differential_encode(steps, order)))
        received = (_echo(sweep, sent) * gain).astype(np.complex64) + noise(
            rng, n_samples, 10 ** (-point.ebn0_db / 10) / n_bits
        )
        before = time.thread_time()
        decided = detector.detect(method.demodulate(received, None)[:, method.carriers])
        cpu_s = time.thread_time() - before
        yield Frame(steps.size * n_bits, int(bits_wrong[steps, decided].sum()), n_samples, cpu_s)


def _link_settings(point: Point) -> dict[str, Any] | None:
    """For LinkConfig, or None if the packet link has no such method."""
    family, variant, size = methods.parse(point.method)
    uncorrected = {"modulation": point.modulation, "estimator": "none"}
    if family.replace("-", "_") in kernels.LINK_ESTIMATORS:
        return {**uncorrected, "estimator": family.replace("-", "_")}
    coded = {"modulation": point.modulation, "code_rate": variant}
    others: dict[str, dict[str, Any]] = {
        "self-cancel": {**uncorrected, "self_cancel": size},
        "pulse": {**uncorrected, "pulse": variant, "pulse_len": size},
        "conv": {**coded, "fec": "conv"},
        "ldpc": {**coded, "fec": "ldpc"},
        "scattered": {**coded, "fec": "ldpc", "pilots": "scattered"},
        "hfmsdd": {"modulation": "d" + point.modulation},
    }
    return others.get(family)


def _payload_share(config: LinkConfig) -> float:
    """Of the plain link's bits a symbol. Eb/N0 is charged for the rest."""
    code_share = 1.0 if config.fec == "none" else float(Fraction(config.code_rate))
    return code_share * (39 / 48 if config.pilots == "scattered" else 1) / config.self_cancel


def _packet_frames(sweep: Sweep, point: Point, rng: np.random.Generator) -> Iterator[Frame]:
    """A frame that gives no payload at all counts as half wrong, like guessing."""
    n_frames, n_bits, is_stock = 64, 8 * PAYLOAD_LEN, point.method == "stock"
    config = LinkConfig(**({} if is_stock else _link_settings(point) or {}))
    snr = (
        10 ** (point.ebn0_db / 10)
        * kernels.Constellation(point.modulation).bits_per_point
        * _payload_share(config)
        * 52
        / FFT_LEN
    )
    encoder, receiver = kernels.FrameEncoder(config), kernels.FrameReceiver(config)
    gains, rms = None, math.sqrt(config.signal_power)
    while True:
        payloads = [rng.bytes(PAYLOAD_LEN) for _ in range(n_frames)]
        frames: np.ndarray
        if is_stock:
            frames = stock_link.transmit(payloads, point.modulation, GAP).reshape(n_frames, -1)
        else:
            frames = (
                np.array(
                    [
                        np.pad(encoder.encode(payload, seq), (0, GAP))
                        for seq, payload in enumerate(payloads)
                    ]
                )
                / rms
            )
        gains = gains or _gains(sweep, point, rng, frames.shape[1])
        faded = np.concatenate(
            [
                np.zeros(GAP),
                *(_echo(sweep, frame) * gain for frame, gain in zip(frames, gains, strict=False)),
            ]
        )
        received = faded.astype(np.complex64) + noise(rng, len(faded), 1 / snr)

        before = time.process_time()
        if is_stock:
            delivered = set(stock_link.receive(received, point.modulation))
            reports = {
                seq: {"payload": payload}
                for seq, payload in enumerate(payloads)
                if payload in delivered
            }
        else:
            reports = {
                report["seq"]: report for report in receiver.process(received) + receiver.flush()
            }
        cpu_s = (time.process_time() - before) / n_frames
        for seq, payload in enumerate(payloads):
            report: dict[str, Any] = reports.get(seq, {})
            got = report.get("payload") or report.get("damaged_payload")
            errors = count_bit_errors(payload, got) if got else n_bits // 2
            yield Frame(
                n_bits,
                errors,
                frames.shape[1] - GAP,
                cpu_s,
                report.get("cfo") if config.estimator != "none" else None,
            )


def why_not(sweep: Sweep, point: Point) -> str | None:
    """Why a point cannot be run, if it cannot. An unknown method raises ValueError."""
    is_stock = point.method == "stock" and sweep.receiver == "real"
    if (
        is_stock or methods.parse(point.method)[0] in methods.DIFFERENTIAL
    ) and "qam" in point.modulation:
        return f"{point.method} has no {point.modulation}"
    if sweep.receiver != "real" and methods.parse(point.method)[0] in methods.CODED:
        return f"{point.method} needs --receiver real"
    if sweep.receiver == "real" and not is_stock and _link_settings(point) is None:
        return f"the packet link has no {point.method}"
    return None


def interval(errors: np.ndarray, bits_per_frame: int) -> tuple[float, float]:
    """Clopper-Pearson at 95%, widened by how much the errors bunch into frames."""
    n_bits = len(errors) * bits_per_frame
    rate = errors.sum() / n_bits
    bunching = (
        max(1.0, errors.var(ddof=1) / (bits_per_frame * rate * (1 - rate)))
        if 0 < rate < 1 and len(errors) > 1
        else 1
    )
    wrong, right = rate * n_bits / bunching, (1 - rate) * n_bits / bunching
    low = special.betaincinv(wrong, right + 1, 0.025) if wrong else 0
    return float(low), float(special.betaincinv(wrong + 1, right, 0.975) if right else 1)


def run_point(sweep: Sweep, point: Point) -> Result:
    is_real = sweep.receiver == "real"
    source = (
        _packet_frames
        if is_real
        else _differential_frames
        if point.method in methods.DIFFERENTIAL
        else _coherent_frames
    )
    # One fade, or one bad estimate, must not end a point by itself.
    least_frames = 256 if sweep.doppler else 64
    frames: list[Frame] = []
    n_errors = 0
    for frame in source(sweep, point, sweep.generator(point)):
        frames.append(frame)
        n_errors += frame.errors > 0 if is_real else frame.errors
        if len(frames) * frame.bits >= sweep.max_bits or (
            n_errors >= sweep.errors and len(frames) >= least_frames
        ):
            break

    errors, n_bits = np.array([frame.errors for frame in frames]), len(frames) * frame.bits
    misses = [frame.cfo - point.cfo for frame in frames if frame.cfo is not None]
    low, high = interval(errors, frame.bits)
    return Result(
        **asdict(point),
        ber=int(errors.sum()) / n_bits,
        bits=n_bits,
        errors=int(errors.sum()),
        ber_low=low,
        ber_high=high,
        frames=len(frames),
        frame_loss=float(np.mean(errors > 0)),
        spectral_efficiency=frame.bits / frame.n_samples,
        cfo_mse=float(np.mean(np.square(misses))) if misses else math.nan,
        cfo_bound=frame.variance,
        cpu_ns_per_sample=1e9 * float(np.mean([frame.cpu_s for frame in frames])) / frame.n_samples,
    )
