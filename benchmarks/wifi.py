"""wifi_rx: its sensitivity on real frames, and its speed on busy traffic beside liquid-dsp.

./dev exec python3 benchmarks/wifi.py [RECORDING...]     (ci16 at 20 MS/s)
"""

import itertools
import statistics
import sys

import numpy as np
import peers
import timing
from gnuradio import ici
from gnuradio.ici import kernels
from gnuradio.ici.arrays import Samples
from gnuradio.ici.lab import replay, trials
from gnuradio.ici.recordings import open_recording

N_FRAMES = 1000
SHORTEST_GAP = 320  # 16 microseconds
#: Mb/s, and an SNR about 3 dB above what 1500 bytes need, so that no shortcut serves the decoder.
BUSY_SNRS_DB = {6: 5, 9: 7, 12: 7, 18: 10, 24: 13, 36: 16, 48: 21, 54: 22}


def on_the_air(frames: list[Samples], snr_db: float, gap: int, max_cfo: float) -> Samples:
    rng = np.random.default_rng(0)
    samples = peers.from_tests("real_air").bursts(rng, frames, gap, max_cfo=max_cfo)
    return (samples + trials.noise(rng, len(samples), 10 ** (-snr_db / 10))).astype(np.complex64)


def good_reports(samples: Samples) -> list[dict]:
    receiver = kernels.WifiReceiver()
    return [each for each in receiver.process(samples) + receiver.flush() if each["crc_ok"]]


def needed_snr_db(frames: list[Samples]) -> float:
    """For 10% loss, by bisection."""
    sent, low, high = list(itertools.islice(itertools.cycle(frames), N_FRAMES)), -4.0, 28.0
    for _ in range(8):
        middle = (low + high) / 2
        is_enough = len(good_reports(on_the_air(sent, middle, peers.GAP, 10))) >= 0.9 * N_FRAMES
        low, high = (low, middle) if is_enough else (middle, high)
    return (low + high) / 2


def main() -> None:
    real: dict[float, list[Samples]] = {}
    for path in sys.argv[1:]:
        for frame in replay.cut_frames(open_recording(path, None, 20e6), 20e6):
            real.setdefault(good_reports(frame)[0]["mbps"], []).append(frame)
    liquid_rate = timing.liquid_rate()
    wifi = peers.from_tests("wifi_frames")

    print(
        f"{peers.machine()}\n\n| Mb/s | Real frames | SNR for 10% loss | Speed |\n|---|---|---|---|"
    )
    for mbps, snr_db in BUSY_SNRS_DB.items():
        frames = [
            wifi.frame(wifi.with_fcs(body), mbps) for body in peers.random_payloads(5 * mbps, 1496)
        ]
        busy = on_the_air(frames, snr_db, SHORTEST_GAP, 2)
        assert len(good_reports(busy)) > 0.95 * len(frames)
        our_rate = timing.through(busy, lambda: [ici.wifi_rx()], 8)
        ratio = statistics.median(our_rate() / liquid_rate() for _ in range(timing.N_RUNS))
        needed = f"{needed_snr_db(real[mbps]):.1f} dB" if mbps in real else ""
        print(f"| {mbps} | {len(real.get(mbps, ()))} | {needed} | {ratio:.1f} |", flush=True)


if __name__ == "__main__":
    main()
