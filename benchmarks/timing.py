"""Times blocks and their peers, in millions of samples per CPU-second.

A block's time is the whole flowgraph's: file source, scheduler and sinks included. A peer outside
GNU Radio is called on an array in memory. A figure is the median of runs that alternate with
its peer's.
"""

import os
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import peers
from gnuradio import blocks, gr, ici, pdu
from gnuradio.ici import flowgraphs
from gnuradio.ici.arrays import Samples

Rate = Callable[[], float]
Row = tuple[str, Rate, dict[str, Rate]]
N_RUNS = 5


def timed(flowgraph: Any, n_samples: int) -> float:
    return n_samples / peers.cpu_seconds(lambda: flowgraphs.run(flowgraph)) / 1e6


def through(
    samples: Samples,
    make_chain: Callable[[], Sequence[Any]],
    repeats: int = 1,
    per_sample: float = 1,
    is_clean: bool = True,
    source_buffer_len: int | None = None,
) -> Rate:
    """The rate of a chain that reads the samples from a file. `per_sample` rescales the count."""
    recording = tempfile.NamedTemporaryFile()  # noqa: SIM115 (it lives as long as `rate`)
    np.tile(samples, repeats).tofile(recording.name)

    def rate() -> float:
        flowgraph, chain = gr.top_block(), make_chain()
        source = blocks.file_source(
            chain[0].input_signature().sizeof_stream_item(0), recording.name
        )
        if source_buffer_len:
            source.set_min_output_buffer(0, source_buffer_len)
        flowgraph.connect(source, *chain)
        outputs = chain[-1].output_signature()
        for port in range(outputs.min_streams()):
            flowgraph.connect((chain[-1], port), blocks.null_sink(outputs.sizeof_stream_item(port)))
        if not outputs.min_streams():
            flowgraph.msg_connect(chain[-1], "out", pdu.pdu_split(), "pdu")  # it drops them
        measured = timed(flowgraph, len(samples) * repeats) * per_sample
        assert not (is_clean and isinstance(chain[-1], ici.ofdm_rx)) or chain[-1].n_damaged() == 0
        return measured

    return rate


def call_rate(n_samples: int, work: Callable[[], object]) -> Rate:
    return lambda: n_samples / peers.cpu_seconds(work) / 1e6


def liquid_rate() -> Rate:
    """The yardstick: liquid-dsp's receiver on clean, uncoded frames of 96 bytes."""
    clean = peers.impair(peers.liquid_generator(peers.random_payloads(1000, 96))(), 1000, 25, 0.2)
    return call_rate(len(clean), partial(peers.liquid_receive, clean))


def print_table(groups: dict[str, Callable[[], Iterator[Row]]]) -> None:
    """Measures the groups that the command line names, or all."""
    if "OPENBLAS_NUM_THREADS" not in os.environ:  # idle threads would be charged to NumPy
        os.execve(
            sys.executable, [sys.executable, *sys.argv], {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        )
    print(f"{peers.machine()}\n\n| Block | MS/s | Peer | MS/s | Ratio |\n|---|---|---|---|---|")
    for group in sys.argv[1:] or groups:
        for name, ours, others in groups[group]():
            runs = [[rate() for rate in (ours, *others.values())] for _ in range(N_RUNS)]
            our_rate, *rates = map(statistics.median, zip(*runs, strict=True))
            for peer, rate in zip(others, rates, strict=True):
                print(
                    f"| {name} | {our_rate:.0f} | {peer} | {rate:.3g} | {our_rate / rate:.1f} |",
                    flush=True,
                )
