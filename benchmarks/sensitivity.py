"""Frame loss against SNR and CFO, for gr-ici, liquid-dsp and GNU Radio's stock receiver.

./dev exec python3 benchmarks/sensitivity.py [IMAGE]
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import peers
from gnuradio.ici import LinkConfig, kernels
from gnuradio.ici.arrays import Samples
from gnuradio.ici.lab import plotting, stock_link

N_FRAMES = 1000
SNRS_DB = np.arange(0, 21, 0.5)
CFOS = np.unique(np.r_[np.arange(-17.7, 18, 1), -0.7, -0.5, 0, 0.5, 0.7])
Link = tuple[Samples, Callable[[Samples], int]]


def ours(payloads: list[bytes], config: LinkConfig) -> Link:
    def count(samples: Samples) -> int:
        return sum(report["crc_ok"] for report in kernels.FrameReceiver(config).process(samples))

    return peers.our_frames(payloads, config), count


def links() -> dict[str, Link]:
    payloads = peers.random_payloads(N_FRAMES, 96)
    stock = stock_link.transmit(payloads)
    return {
        "gr-ici": ours(payloads, LinkConfig()),
        "gr-ici, repair_bits=0": ours(payloads, LinkConfig(repair_bits=0)),
        "gr-ici, fec=conv": ours(payloads, LinkConfig(fec="conv")),
        "liquid-dsp": (peers.liquid_generator(payloads)(), peers.liquid_receive),
        "stock": (stock, lambda samples: len(stock_link.receive(samples))),
        "stock, threshold 0.7": (
            stock,
            lambda samples: len(stock_link.receive(samples, threshold=0.7)),
        ),
    }


def main() -> None:
    figure, (by_snr, by_cfo) = plotting.panels(2)
    print("| Receiver | SNR for 10% loss | Offsets with under 10% loss at 25 dB |\n|---|---|---|")
    for index, (name, (frames, count)) in enumerate(links().items()):
        snr_losses, cfo_losses = (
            np.array(
                [
                    1 - count(peers.impair(frames, N_FRAMES, float(snr_db), cfo)) / N_FRAMES
                    for snr_db, cfo in points
                ]
            )
            for points in ([(snr_db, 0.3) for snr_db in SNRS_DB], [(25, cfo) for cfo in CFOS])
        )
        by_snr.semilogy(
            SNRS_DB,
            np.where(snr_losses > 0, snr_losses, np.nan),
            label=name,
            **plotting.style(index),
        )
        by_cfo.plot(CFOS, cfo_losses, **plotting.style(index))
        first = int(np.argmax(snr_losses <= 0.1))
        needed_db = np.interp(
            -np.log(0.1), -np.log(snr_losses[first - 1 : first + 1]), SNRS_DB[first - 1 : first + 1]
        )
        failed = CFOS[cfo_losses > 0.1]
        held = CFOS[
            (failed[failed < 0].max(initial=-99) < CFOS)
            & (failed[failed > 0].min(initial=99) > CFOS)
        ]
        print(f"| {name} | {needed_db:.1f} dB | {held[0]:+.1f} to {held[-1]:+.1f} |", flush=True)
    by_snr.set(title="CFO 0.3", xlabel="SNR (dB)", ylabel="Frame loss")
    by_cfo.set(title="SNR 25 dB", xlabel="CFO (spacings)")
    if sys.argv[1:]:
        plotting.save(figure, Path(sys.argv[1]))


if __name__ == "__main__":
    main()
