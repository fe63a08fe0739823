"""Runs ofdm_rx for a long time, on frames of random offset, gap, level and length at 20 dB.

    ./dev exec python3 benchmarks/soak.py [SAMPLES]     (1e10 by default)

It fails if a frame is lost, misplaced or wrong, or if memory grows.
"""

import os
import sys
import threading
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr, ici
from gnuradio.ici import flowgraphs, kernels
from gnuradio.ici.lab import trials
from gnuradio.ici.packets import Report

MAX_GROWTH_MB = 20


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


class Traffic(gr.sync_block):
    """Makes the frames, and checks each report against what it sent."""

    def __init__(self, n_samples: int) -> None:
        super().__init__("traffic", None, [np.complex64])
        self._n_samples, self._rng, self._encoder = (
            n_samples,
            np.random.default_rng(0),
            kernels.FrameEncoder(),
        )
        self._noise = trials.noise(self._rng, 1 << 21, 0.025**2)
        self._rest, self._room = self._noise[:0], threading.Semaphore(2000)
        self.expected: deque[tuple[int, float, bytes]] = deque()
        self.n_made = self.n_frames = 0
        self.faults: list[str] = []
        self.memory_mb: list[float] = []

    def _next_burst(self) -> np.ndarray:
        length, gap, cfo, level_db, phase, dc, place = self._rng.random(7)
        payload = self._rng.bytes(1 + int(4095 * length**8))
        frame = kernels.Rotator(64, 32 * cfo - 16).process(
            self._encoder.encode(payload, self.n_frames)
        )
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
                self._room.acquire(timeout=1)  # so that reports cannot pile up unread
                self._rest = self._next_burst()
            count = min(len(self._rest), len(out) - done)
            out[done : done + count], self._rest = self._rest[:count], self._rest[count:]
            done += count
        return done

    def check(self, report: Report) -> None:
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
    settled = traffic.memory_mb[len(traffic.memory_mb) // 10 :] or [0.0]
    growth_mb = max(settled) - settled[0]
    print(
        *faults[:20],
        f"{traffic.n_made:,} samples, {traffic.n_frames:,} frames, {len(faults)} faults, "
        f"memory grew by {growth_mb:.1f} MB",
        sep="\n",
    )
    return int(bool(faults) or growth_mb > MAX_GROWTH_MB)


if __name__ == "__main__":
    sys.exit(main())
