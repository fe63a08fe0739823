# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici demo, link and channel."""

import threading
from contextlib import nullcontext, suppress
from typing import Any

from gnuradio import gr

from .. import flowgraphs
from ..config import LinkConfig
from ..lab.loopback import run_link
from ..packets import Report, seeded_payload
from ..radio import Radio
from ..recordings import refuse_overwrite, safe_output
from ..simulated_channel import channel
from . import inputs, options
from .output import describe_tally, print_json

DEMO_CFOS = (0.0, 0.1, 0.3, 0.5, 2.3, 5.3, 9.7, -15.5)
DEMO_SNR_DB = 22


def add_commands(commands: Any) -> None:
    options.add_command(commands, "demo", run_demo)

    parser = options.add_command(commands, "link", run_loopback)
    parser.add_argument(
        "--packets",
        type=options.whole(1),
        metavar="N",
        help="how many to send (1000, or all of --in)",
    )
    parser.add_argument(
        "--in", dest="input", metavar="FILE", help="send this in place of test packets"
    )
    parser.add_argument("--out", metavar="FILE", help="gets the payloads that arrive")
    parser.add_argument("--json", action="store_true", help="print the summary as an object")
    options.add_packet_options(parser)
    options.add_link_options(parser)
    options.add_channel_options(parser)

    parser = options.add_command(commands, "channel", run_channel)
    parser.add_argument(
        "--in",
        dest="input",
        default="zmq:5555",
        metavar="zmq:ADDRESS",
        help="the transmitter's (zmq:5555)",
    )
    parser.add_argument(
        "--out", default="zmq:5557", metavar="zmq:ADDRESS", help="for the receiver (zmq:5557)"
    )
    parser.add_argument("--fft-len", type=int, default=64, metavar="N", help="(64)")
    parser.add_argument(
        "--amplitude",
        type=options.number,
        default=LinkConfig.amplitude,
        help="the transmitter's RMS (0.25)",
    )
    options.add_channel_options(parser)


def run_demo(_: options.Options) -> None:
    """Send packets through growing offsets, with and without correction."""
    from ..lab import stock_link

    payloads = [seeded_payload(0, seq, 96) for seq in range(100)]
    stock_frames = stock_link.transmit(payloads)
    print(
        f"{len(payloads)} packets of 96 bytes, QPSK on 64 carriers, {DEMO_SNR_DB} dB SNR. "
        "CFO is in carrier spacings.\n"
    )
    row = "{:>9}  {:>13}  {:>14}  {:>15}  {:>6}".format
    print(
        f"{'packets delivered':>56}\n"
        + row("true CFO", "estimated CFO", "correction off", "GNU Radio stock", "gr-ici")
    )
    for cfo in DEMO_CFOS:
        uncorrected, ours = (
            run_link(LinkConfig(estimator=name), payloads, cfo=cfo, snr_db=DEMO_SNR_DB)
            for name in ("none", "moose")
        )
        stock = stock_link.receive(
            stock_frames, frontend=[channel(64, cfo, DEMO_SNR_DB, signal_power=1)]
        )
        print(
            row(
                f"{cfo:+.3f}",
                f"{round(ours.cfo, 3) + 0:+.3f}",
                uncorrected.n_delivered,
                len(stock),
                ours.n_delivered,
            )
        )


def run_loopback(given: options.Options) -> None:
    """Run the link through a simulated channel, and count what arrives."""
    config = options.link_config(given)
    refuse_overwrite([given.input or "-"], [given.out])
    if given.out == "-":
        raise ValueError("the summary needs standard output: give --out a file")
    with safe_output(given.out) if given.out else nullcontext() as out:

        def keep(report: Report) -> None:
            if out and report["crc_ok"]:
                out.write(report["payload"])

        seed = None if given.input else given.seed or 0
        tally = run_link(
            config,
            inputs.payloads(given, 1000),
            given.gap,
            keep,
            seed,
            **options.impairments(given),
        )
    if given.json:
        counts = {"sent": tally.n_sent, "delivered": tally.n_delivered, "damaged": tally.n_damaged}
        print_json(
            {
                **counts,
                "loss": tally.loss,
                "ber": tally.ber,
                "cfo": tally.cfo,
                "snr_db": tally.snr_db,
            }
        )
    else:
        print(describe_tally(tally, {"cfo": tally.cfo}))


def run_channel(given: options.Options) -> None:
    """Run the simulated channel between two ZeroMQ addresses, until Ctrl-C."""
    air = channel(given.fft_len, signal_power=given.amplitude**2, **options.impairments(given))
    source, sink = (
        Radio("zmq:" + address.removeprefix("zmq:")) for address in (given.input, given.out)
    )
    flowgraph = gr.top_block()
    flowgraph.connect(*source.source(), air, *sink.sink())
    with suppress(KeyboardInterrupt):
        flowgraphs.run(flowgraph, threading.TIMEOUT_MAX)
