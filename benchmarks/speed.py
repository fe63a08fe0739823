"""The link and its blocks against their peers, in millions of samples per CPU-second.

./dev exec python3 benchmarks/speed.py [link] [idle] [blocks] [pipe]
"""

import resource
import subprocess
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import peers
from gnuradio import blocks, digital, gr, ici
from gnuradio.ici import flowgraphs, kernels
from gnuradio.ici.arrays import Samples
from gnuradio.ici.lab import stock_link, trials
from timing import Row, call_rate, print_table, through, timed

BUFFER_LEN = 65536  # samples, which our blocks ask for on both sides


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


def idle_rows() -> Iterator[Row]:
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
    yield row("cleanup on traffic", traffic, ici.cleanup, *detector)

    def buffered_alike() -> list[Any]:
        rotator = blocks.rotator_cc(0.03)
        rotator.set_min_output_buffer(0, BUFFER_LEN)
        return [rotator]

    rotators = {
        "rotator_cc": through(noise, lambda: [blocks.rotator_cc(0.03)], 12),
        "rotator_cc, buffers as large": through(
            noise, buffered_alike, 12, source_buffer_len=BUFFER_LEN
        ),
    }
    yield "cfo_injector", through(noise, lambda: [ici.cfo_injector(64, 0.3)], 12), rotators
    yield "cfo_corrector", through(noise, lambda: [ici.cfo_corrector(64, 0.3)], 12), rotators


def children_cpu_s() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def pipe_rows() -> Iterator[Row]:
    """The commands' start counts. The kernels get the same packets, without gaps."""
    data = np.random.default_rng(0).bytes(96 * 500_000)
    encoder, receiver = kernels.FrameEncoder(), kernels.FrameReceiver()
    n_samples = len(data) // 96 * ici.LinkConfig().frame_len(96)
    command = f"{sys.executable} -m gnuradio.ici"

    def commands() -> float:
        before_s = children_cpu_s()
        pipe = f"{command} tx --in - --out - | {command} rx --in - --datatype cf32 --out -"
        done = subprocess.run(pipe, shell=True, input=data, capture_output=True, timeout=600)
        assert done.stdout == data
        return n_samples / (children_cpu_s() - before_s) / 1e6

    def alone() -> None:
        for first in range(0, len(data) // 10, 96 * 50):
            frames = [
                encoder.encode(data[at : at + 96]) for at in range(first, first + 96 * 50, 96)
            ]
            assert len(receiver.process(np.concatenate(frames))) >= 49

    yield "tx into rx through a pipe", commands, {"the kernels": call_rate(n_samples // 10, alone)}


if __name__ == "__main__":
    print_table({"link": link_rows, "idle": idle_rows, "blocks": block_rows, "pipe": pipe_rows})
