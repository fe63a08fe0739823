"""Each kernel's own rate on both paths, the cost against the FFT size, and the delay.

./dev exec python3 benchmarks/kernel_rates.py
"""

import ctypes
import json
import os
import queue
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import peers
import pmt
from gnuradio import gr, ici
from gnuradio.ici import estimators, flowgraphs, kernels


def rate(n_samples: int, work: Callable[[], object]) -> float:
    """In MS per CPU-second: the best of many short runs, which a busy neighbour disturbs least."""
    return n_samples / min(peers.cpu_seconds(work) for _ in range(100)) / 1e6


def receiver_rate(payload_len: int, n_frames: int, **settings: Any) -> float:
    config = ici.LinkConfig(**settings)
    samples = peers.impair(
        peers.our_frames(peers.random_payloads(n_frames, payload_len), config),
        n_frames,
        25,
        0.2,
        config.fft_len,
    )
    receiver = kernels.FrameReceiver(config)
    assert sum(report["crc_ok"] for report in receiver.process(samples)) == n_frames
    return rate(len(samples), partial(receiver.process, samples))


def kernel_rates() -> dict[str, float]:
    """A vector counts as its symbol's 80 samples; HFMSDD's 28 carriers as the paper's 40."""
    traffic = peers.impair(peers.our_frames(peers.random_payloads(50, 96)), 50, 25, 0.2)[:64_000]
    vectors, weights, n = (
        traffic[:51_200].reshape(800, 64),
        ici.pulses.get("rc").weights(64, 80),
        len(traffic),
    )
    dpsk = kernels.differential_encode(
        np.random.default_rng(0).integers(0, 4, (1599, 28)), 4
    ) + 0.5 * traffic[: 1600 * 28].reshape(-1, 28)
    pilots, encoder, payload = vectors[:, :8].copy(), kernels.FrameEncoder(), bytes(4095)
    works: dict[str, tuple[int, Callable[[], object]]] = {
        "Rotator": (n, partial(kernels.Rotator(64, 0.3).process, traffic)),
        "PreambleFinder": (n, partial(kernels.PreambleFinder().process, traffic)),
        "FrameEncoder": (len(encoder.encode(payload)), partial(encoder.encode, payload)),
        "cyclic_prefix": (n, partial(estimators.cyclic_prefix, traffic, 64, 16)),
        "cyclic_prefix_blind": (n, partial(estimators.cyclic_prefix_blind, traffic, 64, 16)),
        "repeated": (160, partial(estimators.repeated, traffic[400:560], 64, 16)),
        "moose": (n, partial(estimators.moose, traffic, 64)),
        "classen, acquiring": (
            8000,
            partial(estimators.classen, traffic[:8000], 64, 16, range(8), pilots[:2], 0.4),
        ),
        "ekf": (256, partial(estimators.ekf, traffic[400:656], kernels.preamble(64)[:256], 64)),
        "SelfCancel.map": (n, partial(kernels.SelfCancel(64).map, vectors[:, :32].copy())),
        "SelfCancel.demap": (n, partial(kernels.SelfCancel(64).demap, vectors)),
        "PulseShaper": (n, partial(kernels.PulseShaper(64, weights).shape, vectors)),
        "PulseReceiver": (n, partial(kernels.PulseReceiver(64, weights).receive, traffic)),
        "IciEqualizer, 9 taps": (n, partial(kernels.IciEqualizer(64).equalise, vectors)),
        "Hfmsdd": (n, partial(kernels.Hfmsdd(28, 4, 4).detect, dpsk)),
        "Hfmsdd, adaptive": (n, partial(kernels.Hfmsdd(28, 4, 4, adaptive=True).detect, dpsk)),
    }
    return {
        "FrameReceiver, 96 bytes": receiver_rate(96, 50),
        "FrameReceiver, 1500 bytes": receiver_rate(1500, 8),
        **{name: rate(*work) for name, work in works.items()},
    }


def bare_fft_rate() -> float:
    library = peers.load_cpp("bare_fft.cc", "-lgnuradio-fft", "-lgnuradio-runtime", "-lvolk")
    samples = np.ones(64_000, np.complex64)
    return rate(
        len(samples),
        partial(library.transform_symbols, samples.ctypes.data_as(ctypes.c_void_p), 800),
    )


class Pinger(gr.sync_block):
    """Sends a frame with nothing after it, and times how long its PDU takes."""

    def __init__(self) -> None:
        super().__init__("pinger", None, [np.complex64])
        self._frame, self._sent_at = kernels.FrameEncoder().encode(bytes(96)), 0.0
        self._arrivals: queue.Queue[float] = queue.Queue()
        self.delays_s: list[float] = []
        self.set_output_multiple(len(self._frame))
        self.inbox = gr.basic_block("inbox", None, None)
        self.inbox.arrive = lambda _: self._arrivals.put(time.perf_counter())
        self.inbox.arrive.__name__ = "arrive"
        self.inbox.message_port_register_in(pmt.intern("in"))
        self.inbox.set_msg_handler(pmt.intern("in"), self.inbox.arrive)

    def work(self, _inputs: Any, outputs: list[np.ndarray]) -> int:
        if self._sent_at:
            self.delays_s.append(self._arrivals.get(timeout=10) - self._sent_at)
        if len(self.delays_s) == 1000:
            return -1
        outputs[0][: len(self._frame)] = self._frame
        self._sent_at = time.perf_counter()
        return len(self._frame)


def delays_us() -> list[float]:
    flowgraph, pinger, receiver = gr.top_block(), Pinger(), ici.ofdm_rx()
    flowgraph.connect(pinger, receiver)
    flowgraph.msg_connect(receiver, "out", pinger.inbox, "in")
    flowgraphs.run(flowgraph, 60)
    return [1e6 * delay for delay in pinger.delays_s]


def print_coding_rates() -> None:
    root = Path(__file__).parents[1]
    library = peers.load_cpp(
        "coding_peers.cc",
        "-std=c++17",
        f"-I{root / 'include'}",
        f"-L{root / 'build/lib'}",
        "-lgnuradio-ici-kernel",
        "-lgnuradio-digital",
        "-lgnuradio-fec",
    )
    n_items = 32_000
    given = np.random.default_rng(0).integers(0, 2, n_items, np.uint8)
    print("| Million items per CPU-second | Ours | GNU Radio's | Ratio |\n|---|---|---|---|")
    for name in ("crc", "scrambler", "encoder", "decoder"):
        outputs = [ctypes.create_string_buffer(2 * n_items + 12) for _ in range(2)]
        ours, stock = (
            rate(
                n_items, partial(getattr(library, f"{maker}_{name}"), given.tobytes(), n_items, out)
            )
            for maker, out in zip(("our", "stock"), outputs, strict=True)
        )
        assert outputs[0].raw == outputs[1].raw
        print(f"| {name} | {ours:.0f} | {stock:.0f} | {ours / stock:.1f} |")
    print()


def main() -> None:
    if sys.argv[1:] == ["--json"]:
        print(json.dumps(kernel_rates()))
        return
    rates = kernel_rates()
    scalar = json.loads(
        subprocess.check_output(
            [sys.executable, __file__, "--json"], env={**os.environ, "VOLK_GENERIC": "1"}
        )
    )
    print(
        f"{peers.machine()}\n\n| Kernel | Vector, MS/s | Scalar, MS/s | Gain |\n|---|---|---|---|"
    )
    for name, vector in rates.items():
        print(f"| {name} | {vector:.0f} | {scalar[name]:.0f} | {vector / scalar[name]:.1f} |")

    bare = bare_fft_rate()
    print(
        f"\nA bare FFT a symbol: {bare:.0f} MS/s. The receiver has "
        f"{rates['FrameReceiver, 1500 bytes'] / bare:.0%} of that."
    )
    delays = delays_us()
    print(
        f"Last sample to PDU: median {statistics.median(delays):.0f} us, 99% within "
        f"{np.percentile(delays, 99):.0f} us.\n"
    )
    print_coding_rates()
    print("| fft_len | Receiver, ns a sample |\n|---|---|")
    for fft_len in (64, 256, 1024, 4096, 8192):
        print(
            f"| {fft_len} | "
            f"{1e3 / receiver_rate(4095, 3, fft_len=fft_len, cp_len=fft_len // 4):.1f} |"
        )


if __name__ == "__main__":
    main()
