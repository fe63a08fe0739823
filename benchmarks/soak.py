"""Runs ofdm_rx for a long time, on frames of random kind, offset, gap, level and length at 20 dB.

    ./dev exec python3 benchmarks/soak.py [SAMPLES]     (1e10 by default)

Between them come stretches with each fault of faults.py in turn, in which the frames of versions
1 and 2 alternate. It fails if any frame is wrong or comes twice, if a clean one is lost or
misplaced, if a fault costs more than it may, or if memory grows.
"""

import os
import sys
import threading
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import peers
from gnuradio import gr, ici
from gnuradio.ici import flowgraphs, kernels
from gnuradio.ici.lab import trials
from gnuradio.ici.packets import Report

MAX_GROWTH_MB = 20
CLEAN_FRAMES_PER_FAULT = 2000
FAULTY_FRAMES = 300
PAUSE_LEN = 200_000  # of noise after a fault, in which the receiver unlearns it
CLEAN_KINDS = [
    ici.LinkConfig(),
    ici.LinkConfig(modulation="16qam", fec="conv"),
    ici.LinkConfig(modulation="dqpsk", fec="conv"),
    ici.LinkConfig(fec="conv", code_rate="3/4"),
    ici.LinkConfig(modulation="16qam", fec="ldpc", code_rate="2/3"),
    ici.LinkConfig(fec="ldpc", pilots="scattered"),
]


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


@dataclass
class Stretch:
    """Frames under one fault, which are sent again and again."""

    name: str
    most_lost: float
    payloads: list[bytes]
    samples: np.ndarray
    n_sent: int = 0
    n_delivered: int = 0


def stretches() -> list[Stretch]:
    made = []
    for name, fault in peers.faults().items():
        if fault.cp_len == ici.LinkConfig.cp_len:
            payloads = peers.random_payloads(FAULTY_FRAMES, fault.payload_len)
            configs = [
                ici.LinkConfig(**{**fault.settings, "fec": fec}) for fec in (fault.fec, "ldpc")
            ]
            encoders = [kernels.FrameEncoder(config) for config in configs]
            frames = [
                encoders[seq % 2].encode(payload, seq) for seq, payload in enumerate(payloads)
            ]
            samples = fault.spoil(np.random.default_rng(1), frames)
            made.append(Stretch(name, fault.most_lost, payloads, samples))
    return made


class Traffic(gr.sync_block):
    """Makes the frames, and checks each report against what it sent."""

    def __init__(self, n_samples: int) -> None:
        super().__init__("traffic", None, [np.complex64])
        self._n_samples, self._rng = n_samples, np.random.default_rng(0)
        self._encoders = [kernels.FrameEncoder(config) for config in CLEAN_KINDS]
        self._noise = trials.noise(self._rng, 1 << 21, 0.025**2)
        self._rest, self._room = self._noise[:0], threading.Semaphore(2000)
        self.expected: deque[tuple[int, float, bytes]] = deque()
        self.n_made = self.n_frames = 0
        self.faults: list[str] = []
        self.memory_mb: list[float] = []
        self.stretches, self._n_stretches = stretches(), 0
        self._spoiled: deque[tuple[range, Stretch, set[int]]] = deque(maxlen=8)

    def _next_stretch(self) -> np.ndarray:
        stretch = self.stretches[self._n_stretches % len(self.stretches)]
        pause = self._noise[:PAUSE_LEN]
        samples = np.concatenate([pause[:1000], stretch.samples, pause])
        self._spoiled.append((range(self.n_made, self.n_made + len(samples)), stretch, set()))
        self.n_made, self._n_stretches = self.n_made + len(samples), self._n_stretches + 1
        stretch.n_sent += FAULTY_FRAMES
        return samples

    def _next_burst(self) -> np.ndarray:
        length, gap, cfo, level_db, phase, dc, place = self._rng.random(7)
        payload = self._rng.bytes(1 + int(4095 * length**8))
        encoder = self._encoders[self._rng.integers(len(self._encoders))]
        frame = kernels.Rotator(64, 32 * cfo - 16).process(encoder.encode(payload, self.n_frames))
        burst = self._noise[int(place * 2e6) :][: len(frame) + int(4000 * gap**4)] + np.complex64(
            0.5 * dc
        )
        burst[: len(frame)] += frame
        self.expected.append((self.n_made, 32 * cfo - 16, payload))
        self.n_made, self.n_frames = self.n_made + len(burst), self.n_frames + 1
        if self.n_frames % 2500 == 0:
            self.memory_mb.append(resident_mb())
        return burst * np.complex64(10 ** (3 * level_db - 2) * np.exp(2j * np.pi * phase))

    def work(self, _inputs: Any, outputs: list[np.ndarray]) -> int:
        out, done = outputs[0], 0
        while done < len(out):
            if not len(self._rest):
                if self.n_made >= self._n_samples:
                    return done or -1
                if self.n_frames // CLEAN_FRAMES_PER_FAULT > self._n_stretches:
                    self._rest = self._next_stretch()
                else:
                    self._room.acquire(timeout=1)  # so that reports cannot pile up unread
                    self._rest = self._next_burst()
            count = min(len(self._rest), len(out) - done)
            out[done : done + count], self._rest = self._rest[:count], self._rest[count:]
            done += count
        return done

    def check(self, report: Report) -> None:
        for span, stretch, seen in list(self._spoiled):
            if report["start"] not in span:
                continue
            if report["crc_ok"]:
                if report["seq"] in seen or report["payload"] != stretch.payloads[report["seq"]]:
                    self.faults.append(
                        f"wrong or second frame at {report['start']}: {stretch.name}"
                    )
                seen.add(report["seq"])
                stretch.n_delivered += 1
            return
        while self.expected and self.expected[0][0] < report["start"]:
            self.faults.append(f"lost the frame at {self._take()[0]}")
        if not self.expected or self.expected[0][0] != report["start"]:
            self.faults.append(f"reported a frame at {report['start']}, where none starts")
            return
        start, cfo, payload = self._take()
        if report.get("payload") != payload or abs(report["cfo"] - cfo) > 0.01:
            self.faults.append(
                f"{'wrong' if report['crc_ok'] else 'damaged'} frame at {start}: CFO "
                f"{cfo:.3f}, {len(payload)} bytes"
            )

    def _take(self) -> tuple[int, float, bytes]:
        self._room.release()
        return self.expected.popleft()


def main() -> int:
    traffic, receiver = Traffic(int(float(sys.argv[1]) if sys.argv[1:] else 1e10)), ici.ofdm_rx()
    flowgraph, meter = gr.top_block(), ici.packet_meter(on_frame=traffic.check)
    flowgraph.connect(traffic, receiver)
    for port in ("out", "stats"):
        flowgraph.msg_connect(receiver, port, meter, "in")
    flowgraphs.run(flowgraph, timeout_s=4 * 3600)

    faults = traffic.faults + [f"lost the frame at {start}" for start, _, _ in traffic.expected]
    faults += [
        f"{each.name}: {each.n_delivered} of {each.n_sent} delivered"
        for each in traffic.stretches
        if each.n_delivered < (1 - each.most_lost) * each.n_sent
    ]
    n_spoiled = sum(each.n_sent for each in traffic.stretches)
    n_survived = sum(each.n_delivered for each in traffic.stretches)
    settled = traffic.memory_mb[len(traffic.memory_mb) // 10 :] or [0.0]
    growth_mb = max(settled) - settled[0]
    print(
        *faults[:20],
        f"{traffic.n_made:,} samples, {traffic.n_frames:,} clean frames, "
        f"{n_survived:,} of {n_spoiled:,} spoiled ones delivered, {len(faults)} faults, "
        f"memory grew by {growth_mb:.1f} MB",
        sep="\n",
    )
    return int(bool(faults) or growth_mb > MAX_GROWTH_MB)


if __name__ == "__main__":
    sys.exit(main())
