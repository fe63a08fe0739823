"""Blocks against their peers, in millions of samples per CPU-second.

    ./dev exec python3 benchmarks/speed.py [link] [blocks] [hfmsdd]

A block's time is the whole flowgraph's: file source, scheduler and sinks included. liquid-dsp
is called on an array in memory. Each figure is the median of runs that alternate with its peer's.
"""

import itertools
import os
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import peers
from gnuradio import blocks, digital, fft, gr, ici, pdu
from gnuradio.ici import flowgraphs, kernels
from gnuradio.ici.arrays import Samples
from gnuradio.ici.lab import stock_link, trials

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
) -> Rate:
    """The rate of a chain that reads the samples from a file. `per_sample` rescales the count."""
    recording = tempfile.NamedTemporaryFile()  # noqa: SIM115 (it lives as long as `rate`)
    np.tile(samples, repeats).tofile(recording.name)

    def rate() -> float:
        flowgraph, chain = gr.top_block(), make_chain()
        flowgraph.connect(
            blocks.file_source(chain[0].input_signature().sizeof_stream_item(0), recording.name),
            *chain,
        )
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


def receiver_row(payload_len: int) -> Row:
    payloads = peers.random_payloads(200_000 // payload_len, payload_len)
    n_frames = len(payloads)
    ours = peers.impair(peers.our_frames(payloads), n_frames, 25, 0.2)
    liquid = peers.impair(peers.liquid_generator(payloads)(), n_frames, 25, 0.2)
    assert peers.liquid_receive(liquid) > 0.98 * n_frames
    others = {"liquid-dsp": call_rate(len(liquid), lambda: peers.liquid_receive(liquid))}
    if payload_len <= stock_link.MAX_PAYLOAD_LEN:
        stock = peers.impair(stock_link.transmit(payloads[:600]), 600, 25, 0.2)
        others["digital.ofdm_rx"] = through(stock, lambda: [stock_link.receiver()])
    return f"ofdm_rx, {payload_len} bytes", through(ours, lambda: [ici.ofdm_rx()], 16), others


def transmitter_row() -> Row:
    payloads = peers.random_payloads(20_000, 96)

    def ours() -> float:
        flowgraph, transmitter = gr.top_block(), ici.ofdm_tx()
        flowgraph.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
        for payload in payloads:
            flowgraphs.send(transmitter, payload)
        flowgraphs.close(transmitter)
        return timed(flowgraph, len(payloads) * ici.LinkConfig().frame_len(96))

    def stock() -> float:
        flowgraph = gr.top_block()
        flowgraph.connect(
            *stock_link.transmitter(payloads[:3000]), blocks.null_sink(gr.sizeof_gr_complex)
        )
        return timed(flowgraph, 3000 * 960)

    generate = peers.liquid_generator(payloads[:5000])
    liquid = call_rate(len(generate()) - 5000 * peers.GAP, generate)
    return "ofdm_tx, 96 bytes", ours, {"liquid-dsp": liquid, "digital.ofdm_tx": stock}


def link_rows() -> Iterator[Row]:
    yield receiver_row(96)
    yield receiver_row(1500)
    yield transmitter_row()
    traffic = peers.impair(peers.our_frames(peers.random_payloads(2000, 96)), 2000, 25, 0.2)
    noise = trials.noise(np.random.default_rng(0), len(traffic), power=2)
    tone = kernels.Rotator(64, 3.3).process(np.ones_like(noise))
    idle = {
        "noise": noise,
        "DC": 0.1 * noise + 3,
        "a tone": tone,
        "a tone in noise": tone + 0.7 * noise,
        "zeros": 0 * noise,
    }
    with_traffic = {"ofdm_rx on traffic": through(traffic, lambda: [ici.ofdm_rx()], 8)}
    for name, samples in idle.items():
        yield f"ofdm_rx on {name}", through(samples, lambda: [ici.ofdm_rx()], 8), with_traffic


def block_rows() -> Iterator[Row]:
    traffic = peers.impair(peers.our_frames(peers.random_payloads(2000, 96)), 2000, 25, 0.2)[
        : 3_000_000 // 960 * 960
    ]
    noise = trials.noise(np.random.default_rng(0), len(traffic), power=2)

    def row(
        name: str,
        samples: Samples,
        ours: Callable[[], Any],
        peer_name: str,
        peer: Callable[[], list[Any]],
        peer_repeats: int = 12,
    ) -> Row:
        return (
            name,
            through(samples, lambda: [ours()], 12),
            {peer_name: through(samples, peer, peer_repeats)},
        )

    detector = "ofdm_sync_sc_cfb", lambda: [digital.ofdm_sync_sc_cfb(64, 16)], 2
    yield row("frame_sync on traffic", traffic, ici.frame_sync, *detector)
    yield row("frame_sync on noise", noise, ici.frame_sync, *detector)
    yield row(
        "cfo_estimator, blind",
        traffic,
        lambda: ici.cfo_estimator(method="cyclic_prefix_blind"),
        *detector,
    )
    rotator = "rotator_cc", lambda: [blocks.rotator_cc(0.03)]
    yield row("cfo_injector", noise, lambda: ici.cfo_injector(64, 0.3), *rotator)
    yield row("cfo_corrector", noise, lambda: ici.cfo_corrector(64, 0.3), *rotator)

    # Each of these counts the carrier vectors that it gives or takes.
    copy = {"copy": through(noise, lambda: [blocks.copy(64 * gr.sizeof_gr_complex)], 12)}
    yield "self_cancel_mapper", through(noise, lambda: [ici.self_cancel_mapper(64)], 6, 2), copy
    yield "self_cancel_demapper", through(noise, lambda: [ici.self_cancel_demapper(64)], 12), copy
    stock = {
        "fft_vcc, prefixer": through(
            noise, lambda: [fft.fft_vcc(64, False, []), digital.ofdm_cyclic_prefixer(64, 80)], 8
        )
    }
    weights = ici.pulses.get("idjlc").weights(64, 80)
    yield "pulse_shaper", through(noise, lambda: [ici.pulse_shaper(64, weights)], 12), stock
    yield (
        "pulse_receiver",
        through(noise, lambda: [ici.pulse_receiver(64, weights)], 12, 64 / 80),
        stock,
    )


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


def main() -> None:
    if "OPENBLAS_NUM_THREADS" not in os.environ:  # idle threads would be charged to NumPy
        os.execve(
            sys.executable, [sys.executable, *sys.argv], {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        )
    groups = {"link": link_rows, "blocks": block_rows, "hfmsdd": hfmsdd_rows}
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


if __name__ == "__main__":
    main()
