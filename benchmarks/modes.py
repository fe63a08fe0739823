"""The coded modes: the SNR that each needs, its speed 1 dB above that, and fast motion.

./dev exec python3 benchmarks/modes.py [PLOT]
"""

import statistics
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import peers
import timing
from gnuradio import ici
from gnuradio.ici import kernels
from gnuradio.ici.arrays import Samples
from gnuradio.ici.lab import plotting

N_FRAMES = 200
air = peers.from_tests("real_air")
LONG = air.Fault(0, 0.1, fec="ldpc", payload_len=1500)
SCATTERED = replace(LONG, pilots="scattered")
STEPS = ["bpsk 1/2", "qpsk 1/2", "qpsk 3/4", "16qam 1/2", "16qam 3/4", "64qam 2/3", "64qam 5/6"]


def in_mode(fault: Any, step: str, **changes: Any) -> Any:
    modulation, code_rate = step.split()
    return replace(fault, modulation=modulation, code_rate=code_rate, **changes)


@cache
def without_noise(fault: Any) -> tuple[Samples, Samples]:
    payloads = peers.random_payloads(
        N_FRAMES * (1 if fault.payload_len > 96 else 5), fault.payload_len
    )
    samples = peers.spoiled_frames(replace(fault, snr_db=200), payloads)
    return samples, 0.25 * air.noise(np.random.default_rng(1), len(samples)).astype(np.complex64)


def at(fault: Any, snr_db: float) -> Samples:
    samples, noise = without_noise(fault)
    return samples + np.float32(10 ** (-snr_db / 20)) * noise


def loss(fault: Any, snr_db: float, cancel_ici: bool = True) -> float:
    receiver = kernels.FrameReceiver(ici.LinkConfig(cancel_ici=cancel_ici))
    reports = receiver.process(at(fault, snr_db)) + receiver.flush()
    n_sent = N_FRAMES * (1 if fault.payload_len > 96 else 5)
    return 1 - sum(report["crc_ok"] for report in reports) / n_sent


def needed_snr_db(fault: Any) -> float:
    """For 10% loss, by bisection."""
    low, high = -4.0, 28.0
    for _ in range(8):
        middle = (low + high) / 2
        low, high = (low, middle) if loss(fault, middle) <= 0.1 else (middle, high)
    return (low + high) / 2


def bits_per_sample(fault: Any) -> float:
    return 8 * fault.payload_len / ici.LinkConfig(**fault.settings).frame_len(fault.payload_len)


def plot(points: dict[str, list[tuple[float, float]]], path: Path) -> None:
    figure, (axes,) = plotting.panels(1)
    snrs_db = np.linspace(-4, 22)
    axes.plot(snrs_db, np.log2(1 + 10 ** (snrs_db / 10)), "k:", label="Shannon's limit")
    for index, (family, steps) in enumerate(points.items()):
        axes.plot(
            *zip(*steps, strict=True), drawstyle="steps-post", label=family, **plotting.style(index)
        )
    axes.set(xlabel="SNR for 10% loss (dB)", ylabel="Payload bits a sample", ylim=(0, 3.2))
    plotting.save(figure, path)


def main() -> None:
    liquid_rate = timing.liquid_rate()

    def measure(fault: Any) -> tuple[float, str]:
        snr_db = needed_snr_db(fault)
        samples = at(fault, snr_db + 1)
        rate = timing.through(
            samples, lambda: [ici.ofdm_rx()], 1 + 12_000_000 // len(samples), is_clean=False
        )
        ratio = statistics.median(rate() / liquid_rate() for _ in range(timing.N_RUNS))
        without_noise.cache_clear()
        return snr_db, f"{snr_db:.1f} dB, {ratio:.1f}"

    families = {
        "LDPC": LONG,
        "Convolutional": replace(LONG, fec="conv"),
        "LDPC, scattered pilots": SCATTERED,
    }
    points: dict[str, list[tuple[float, float]]] = {family: [] for family in families}
    print(f"{peers.machine()}\n\n| Mode | {' | '.join(families)} |\n|---|---|---|---|")
    for step, length in [*((step, 1500) for step in STEPS), ("bpsk 1/2", 96), ("qpsk 1/2", 96)]:
        cells = []
        for family, usual in families.items():
            fault = in_mode(usual, step, payload_len=length)
            snr_db, text = measure(fault)
            cells.append(text)
            points[family] += [(snr_db, bits_per_sample(fault))] * (length == 1500)
        print(f"| {step.upper()}, {length} bytes | {' | '.join(cells)} |", flush=True)
    if sys.argv[1:]:
        plot(points, Path(sys.argv[1]))

    print("\n| Convolutional, rate 1/2 | 96 bytes | 1500 bytes |\n|---|---|---|")
    for modulation in kernels.MODULATIONS:
        faults = (
            replace(LONG, fec="conv", modulation=modulation, payload_len=n) for n in (96, 1500)
        )
        print(
            f"| {modulation.upper()} | {' | '.join(measure(each)[1] for each in faults)} |",
            flush=True,
        )

    print(
        "\n| Mode | Doppler | SNR | Lost | Without ICI cancelling | SNR for 10%, speed |\n"
        + "|---" * 6
        + "|"
    )
    for step, doppler, snr_db in [
        ("qpsk 1/2", 0.1, 15),
        ("qpsk 1/2", 0.2, 25),
        ("16qam 1/2", 0.1, 25),
        ("16qam 3/4", 0.13, 25),
        ("64qam 2/3", 0.12, 25),
    ]:
        fault = in_mode(SCATTERED, step, each=air.moving(doppler))
        losses = " | ".join(f"{loss(fault, snr_db, is_on):.1%}" for is_on in (True, False))
        print(
            f"| {step.upper()} | {doppler} | {snr_db} dB | {losses} | {measure(fault)[1]} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
