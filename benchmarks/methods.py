"""Each estimator and each suppression method as a block, in millions of samples per CPU-second.

./dev exec python3 benchmarks/methods.py [estimators] [suppression] [hfmsdd]
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import peers
from gnuradio import blocks, digital, fft, gr, ici
from gnuradio.ici import estimators, kernels
from gnuradio.ici.arrays import Samples
from gnuradio.ici.lab import trials
from timing import Row, call_rate, liquid_rate, print_table, through

N_SAMPLES = 1_280_000  # whole symbols, vectors and trainings
PILOTS = [-21, -18, -13, -7, 7, 12, 17, 21]
signals = peers.from_tests("signals")


def estimator_rows() -> Iterator[Row]:
    """Segments lie back to back, and each holds its signal, at 10 dB."""
    rng, liquid = np.random.default_rng(0), {"liquid-dsp": liquid_rate()}
    carriers, training = signals.qpsk(rng, N_SAMPLES // 80, 64), signals.qpsk(rng, 256)
    training = training.astype(np.complex64)
    carriers[:, PILOTS] = 1

    def received(sent: np.ndarray) -> Samples:
        return signals.through(rng, np.resize(sent, N_SAMPLES), 0.25, 10).astype(np.complex64)

    symbols, trainings = received(signals.ofdm(carriers, 16)), received(training)
    # The one-state filter needs a carrier phase of 0, which 0.25 spacings give every 256 samples.
    in_phase = signals.turn(np.resize(training, N_SAMPLES), 0.25) + signals.noise(
        rng, N_SAMPLES, 0.1
    )
    pilots = {"pilot_carriers": PILOTS, "pilot_symbols": np.ones((1, len(PILOTS)))}
    cases: dict[str, tuple[Samples, dict[str, Any]]] = {
        "cyclic_prefix": (symbols, {}),
        "cyclic_prefix_blind": (symbols, {}),
        "cyclic_prefix_loop": (symbols, {}),
        "repeated": (received(training[:16]), {}),
        "moose": (received(training[:64]), {}),
        "classen": (symbols, pilots),
        "ekf": (trainings, {"training": training}),
        "ekf_tracking": (trainings, {"training": training}),
        "ekf_one_state": (in_phase.astype(np.complex64), {"training": training}),
    }
    noise = trials.noise(rng, N_SAMPLES, power=1)

    def block(method: str, settings: dict[str, Any]) -> list[Any]:
        return [ici.cfo_estimator(method=method, **settings)]

    for method, (samples, settings) in cases.items():
        chain = partial(block, method, settings)
        yield method, through(samples, chain, 4), liquid
        yield f"{method} on noise", through(noise, chain, 4), liquid
    segments = trainings.reshape(-1, 256)
    yield (
        "estimators.ekf, 256 samples",
        call_rate(N_SAMPLES, lambda: [estimators.ekf(y, training, 64) for y in segments]),
        liquid,
    )


def suppression_rows() -> Iterator[Row]:
    """Each counts the carriers of the vectors that it gives or takes."""
    noise = trials.noise(np.random.default_rng(0), N_SAMPLES, power=1)
    copy = {"copy": through(noise, lambda: [blocks.copy(64 * gr.sizeof_gr_complex)], 24)}
    stock = {
        "fft_vcc, prefixer": through(
            noise, lambda: [fft.fft_vcc(64, False, []), digital.ofdm_cyclic_prefixer(64, 80)], 16
        )
    }
    weights = ici.pulses.get("idjlc").weights(64, 80)

    def rate(make: Callable[[], Any], per_sample: float = 1) -> Callable[[], float]:
        return through(noise, lambda: [make()], 24, per_sample)

    yield "self_cancel_mapper", rate(lambda: ici.self_cancel_mapper(64), 2), copy
    yield "self_cancel_demapper", rate(lambda: ici.self_cancel_demapper(64)), copy
    yield "ici_equalizer", rate(lambda: ici.ici_equalizer(64, 9, 0.2)), copy
    yield (
        "ici_equalizer, from a pilot",
        rate(lambda: ici.ici_equalizer(64, 9, pilot_carrier=10, guard=8)),
        copy,
    )
    yield "pulse_shaper", rate(lambda: ici.pulse_shaper(64, weights)), stock
    yield "pulse_receiver", rate(lambda: ici.pulse_receiver(64, weights), 64 / 80), stock


def exhaustive_search(carriers: Samples, order: int = 4, window: int = 4) -> np.ndarray:
    """HFMSDD by matrix products in NumPy, over every sequence and 7 hypotheses."""
    sequences = np.array(
        [(0, *rest) for rest in itertools.product(range(order), repeat=window - 1)]
    )
    turns = sequences / order + (np.arange(-3, 4) * 0.1 / order)[:, None, None] * np.arange(window)
    templates = np.exp(-2j * np.pi * turns).astype(np.complex64).reshape(-1, window).T
    windows = np.lib.stride_tricks.sliding_window_view(carriers, window, axis=0)[:: window - 1]
    decided, smoothed = [], np.zeros(7)
    for first in range(0, len(windows), 32):  # few enough to stay in the cache
        sums = windows[first : first + 32].reshape(-1, window) @ templates
        metrics = (sums.real**2 + sums.imag**2).reshape(-1, carriers.shape[1], 7, len(sequences))
        for metric, total in zip(metrics, metrics.max(axis=3).sum(axis=1), strict=True):
            smoothed += 0.1 * (total - smoothed)
            decided.append(
                np.diff(sequences[metric[:, smoothed.argmax()].argmax(axis=1)]).T % order
            )
    return np.concatenate(decided)


def hfmsdd_rows() -> Iterator[Row]:
    """A symbol of 28 carriers counts as the paper's 40 samples."""
    rng = np.random.default_rng(0)
    sent = kernels.differential_encode(rng.integers(0, 4, (99_999, 28)), 4)
    noise = trials.noise(rng, sent.size, power=0.1).reshape(sent.shape)
    carriers = (
        sent * np.exp(2j * np.pi * 0.05 * np.arange(len(sent)))[:, None].astype(np.complex64)
        + noise
    )
    few = carriers[:6001]
    assert np.mean(exhaustive_search(few) != kernels.Hfmsdd(28, 4, 4).detect(few)) < 1e-3
    fixed = through(carriers.ravel(), lambda: [ici.hfmsdd(28, 4, 4)], 12, 40 / 28)
    adaptive = through(carriers.ravel(), lambda: [ici.hfmsdd(28, 4, 4, adaptive=True)], 12, 40 / 28)
    search = {"NumPy search": call_rate(40 * len(few), lambda: exhaustive_search(few))}
    on_array, adaptive_on_array = (
        call_rate(
            40 * len(carriers), partial(kernels.Hfmsdd(28, 4, 4, adaptive=on).detect, carriers)
        )
        for on in (False, True)
    )
    yield "hfmsdd on an array", on_array, search
    yield "hfmsdd on an array, adaptive", adaptive_on_array, {"7 fixed hypotheses": on_array}
    yield "hfmsdd", fixed, search
    yield "hfmsdd, adaptive", adaptive, {"7 fixed hypotheses": fixed}


if __name__ == "__main__":
    print_table(
        {"estimators": estimator_rows, "suppression": suppression_rows, "hfmsdd": hfmsdd_rows}
    )
