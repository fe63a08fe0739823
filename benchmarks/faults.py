"""Frame loss and speed under interference, motion and cheap radios, beside liquid-dsp.

./dev exec python3 benchmarks/faults.py

The channels are those of tests/real_air.py. liquid-dsp holds offsets to 0.5 spacings only, so its
frames get 0.2 at most where ours get 2.
"""

import statistics
from dataclasses import replace
from typing import Any

import numpy as np
import peers
import timing
from gnuradio import ici
from gnuradio.ici import LinkConfig, kernels
from gnuradio.ici.arrays import Samples

N_FRAMES = 600
LIQUID_MAX_CFO = 0.2


def liquid_loss(fault: Any, payloads: list[bytes], config: LinkConfig) -> float:
    frames = peers.liquid_generator(payloads, config)().reshape(N_FRAMES, -1)[:, : -peers.GAP]
    samples = np.pad(fault.spoil(np.random.default_rng(1), frames, LIQUID_MAX_CFO), peers.GAP)
    return 1 - peers.liquid_receive(samples, config.cp_len) / N_FRAMES


def block_rate(samples: Samples, config: LinkConfig) -> timing.Rate:
    repeats = 1 + 5_000_000 // len(samples)
    return timing.through(samples, lambda: [ici.ofdm_rx(config)], repeats, is_clean=False)


def main() -> None:
    liquid_rate = timing.liquid_rate()

    print(f"{peers.machine()}\n")
    print(
        "| Case | SNR | Lost | liquid-dsp | The same at 25 dB or more | Speed |\n"
        + "|---" * 6
        + "|"
    )
    for name, fault in peers.faults().items():
        config, payloads = (
            LinkConfig(**fault.settings),
            peers.random_payloads(N_FRAMES, fault.payload_len),
        )
        samples = peers.spoiled_frames(fault, payloads)
        receiver = kernels.FrameReceiver(config)
        n_good = sum(report["crc_ok"] for report in receiver.process(samples) + receiver.flush())

        our_rate = block_rate(samples, config)
        ratio = statistics.median(our_rate() / liquid_rate() for _ in range(timing.N_RUNS))
        theirs = (
            liquid_loss(each, payloads, config)
            for each in (fault, replace(fault, snr_db=max(25, fault.snr_db)))
        )
        print(
            f"| {name} | {fault.snr_db} dB | {1 - n_good / N_FRAMES:.1%} | "
            + " | ".join(f"{loss:.0%}" for loss in theirs)
            + f" | {ratio:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
