"""File transfer: the packets that it needs, and its time and memory.

./dev exec python3 benchmarks/transfer.py [MEGABYTES]
"""

import filecmp
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio.ici import LinkConfig
from gnuradio.ici.transfer import FileSaver, FileSender

N_TRIALS = 5


def overhead_table(folder: Path) -> None:
    print("| Packets in the file | 10% lost | 50% lost | 80% lost |\n|---|---|---|---|")
    rng, path = np.random.default_rng(0), folder / "small"
    for n_packets in (100, 1000, 10_000, 30_000):
        path.write_bytes(rng.bytes(16 * n_packets - 37))
        sent, cells = list(FileSender(path, 16, spare=6).packets()), []
        for loss in (0.1, 0.5, 0.8):
            needed = []
            for _ in range(N_TRIALS):
                saver, count = FileSaver(folder / "got", len), 0
                for count, index in enumerate(np.flatnonzero(rng.random(len(sent)) > loss), 1):  # noqa: B007
                    saver.add(sent[index])
                    if saver.is_whole:
                        break
                needed.append(count / n_packets - 1)
            cells.append(f"{max(needed):.1%}")
        print(f"| {n_packets:,} | {' | '.join(cells)} |", flush=True)


def large_file(folder: Path, megabytes: int) -> None:
    """The first tenth is missed, so that every block has to be decoded."""
    rng, path = np.random.default_rng(0), folder / "large"
    with path.open("wb") as file:
        for _ in range(megabytes):
            file.write(rng.bytes(1_000_000))
    began = time.monotonic()
    tx = subprocess.Popen(
        f"gr_ici tx --file {path} --packet-len 4000 --modulation 64qam --out -".split(),
        stdout=subprocess.PIPE,
        bufsize=0,
    )
    assert tx.stdout
    burst_bytes = 8 * (LinkConfig(modulation="64qam").frame_len(4016) + 400)
    n_missed = 25 * megabytes * burst_bytes
    while n_missed:
        n_missed -= len(tx.stdout.read(min(n_missed, 1 << 20)))
    rx = subprocess.Popen(
        f"gr_ici rx - --datatype cf32 --save {folder}/got".split(), stdin=tx.stdout
    )
    for name, process in (("tx", tx), ("rx", rx)):
        usage = os.wait4(process.pid, 0)[2]
        print(
            f"{name}: {usage.ru_maxrss >> 10} MB, {usage.ru_utime + usage.ru_stime:.0f} CPU-seconds"
        )
    is_whole = filecmp.cmp(path, folder / "got/large", shallow=False)
    print(f"{megabytes} MB in {time.monotonic() - began:.0f} s; whole: {is_whole}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir="/var/tmp") as scratch:
        if sys.argv[1:]:
            large_file(Path(scratch), int(sys.argv[1]))
        else:
            overhead_table(Path(scratch))
