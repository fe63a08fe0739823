# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici demo and link."""

from contextlib import ExitStack
from typing import Any

from ..config import LinkConfig
from ..datagrams import is_udp
from ..lab.loopback import run_link
from ..packets import Report, seeded_payload
from ..recordings import refuse_overwrite
from ..simulated_channel import channel
from . import options
from .deliveries import note_holes, payload_output
from .output import describe_tally, print_json
from .payloads import open_payloads
from .units import warn_of_large_cfo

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
                f"{round(ours.cfos.mean, 3) + 0:+.3f}",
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
    if is_udp(given.input):
        raise ValueError("link needs an input that ends: for datagrams, use tx, channel and rx")
    impairments = options.impairments(given)
    with ExitStack() as files:
        payloads = files.enter_context(open_payloads(given, 1000))
        out = files.enter_context(payload_output(given.out)) if given.out else None
        warn_of_large_cfo([given.cfo or 0], config.fft_len, config.max_cfo)

        def keep(report: Report) -> None:
            if out and report["crc_ok"]:
                out.write(report["payload"])

        seed = None if given.input else given.seed or 0
        tally = run_link(config, payloads.one_by_one(), given.gap, keep, seed, **impairments)
    if given.out:
        note_holes(given.out, tally, knows_the_ends=True)
    if given.json:
        counts = {"sent": tally.n_sent, "delivered": tally.n_delivered, "damaged": tally.n_damaged}
        print_json(
            {
                **counts,
                "loss": tally.loss,
                "ber": tally.ber,
                "cfo": tally.cfos.mean,
                "snr_db": tally.snrs_db.mean,
            }
        )
    else:
        print(describe_tally(tally, {"cfo": 1}))
