# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici tx."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._native import kernels
from .._native import radio as native
from ..arrays import Samples
from ..config import LinkConfig
from ..datagrams import is_udp
from ..radio import transmit
from ..recordings import Datatype, iq_writer, refuse_overwrite
from ..recordings.layout import Layout
from ..transfer.layout import HEADER_LEN
from ..transfer.sender import DEFAULT_SPARE
from . import options, units
from .output import note
from .payloads import Payloads, open_payloads
from .placing import Placing

_PIECE_LEN = 1 << 16  # samples at a time: few calls, and within the cache


def add_commands(commands: Any) -> None:
    parser = options.add_command(commands, "tx", run_tx)
    parser.add_argument(
        "--in",
        dest="input",
        metavar="FILE",
        help="bytes to send as they are; - is standard input, and udp:PORT takes datagrams",
    )
    add = parser.add_argument_group("a file that arrives whole, for rx --save").add_argument
    add("--file", metavar="PATH", help="sends its name and checksum too, with an erasure code")
    add(
        "--spare",
        type=options.share,
        metavar="SHARE",
        help=f"the extra packets, as a share of the file's ({DEFAULT_SPARE})",
    )
    add("--loop", action="store_true", default=None, help="go on with new packets until stopped")
    parser.add_argument("--out", metavar="IQ", help="the recording to write; - is standard output")
    parser.add_argument(
        "--seed", type=options.whole(0), help="send seeded test packets in place of a file"
    )
    parser.add_argument(
        "--packets", type=options.whole(1), metavar="N", help="stop after this many"
    )
    options.add_packet_options(parser)
    options.add_link_options(parser)
    options.add_signal_options(parser, receives=False)
    options.add_placing_options(parser, has_link=True)


def run_tx(given: options.Options) -> None:
    """Send a file or test packets, to a recording or a radio.

    Transmitting on the air needs a licence or a licence-free band.
    """
    config = options.link_config(given)
    if (given.out is None) == (given.device is None):
        raise ValueError("give one output: --out IQ, or --device")
    if sum(each is not None for each in (given.input, given.file, given.seed)) != 1:
        raise ValueError("give one input: --file PATH, --in FILE, or --seed for test packets")
    if given.file is None and (misplaced := options.given(given, ("spare", "loop"))):
        raise ValueError(f"--{next(iter(misplaced))} needs --file")
    if is_udp(given.out):
        raise ValueError("--out takes samples: to send datagrams, give --in udp:PORT")
    if given.device:
        if given.link_rate or given.shift_hz:
            raise ValueError(
                "--link-rate and --shift are for --out: a radio takes --sample-rate and --freq"
            )
        radio = options.radio(given)
        with open_payloads(given, None) as payloads:
            n_frames = transmit(radio, config, payloads.one_by_one(), given.gap, on_settings=note)
        note(f"{n_frames} frames sent to {given.device}")
        return

    options.refuse_ppm_without_radio(given)
    refuse_overwrite([given.input or given.file or "-"], [given.out])
    with open_payloads(given, 1000) as payloads:
        n_frames = _record(given, config, payloads)
    note(f"{n_frames} frames written to {given.out}")


def _layout(given: options.Options) -> Layout:
    """A WAV file whose centre frequency is within its own band is mono audio."""
    datatype = (
        Datatype.parse(given.datatype) if given.datatype else Datatype.of_file(Path(given.out))
    )
    is_within = given.link_rate and (given.frequency_hz or math.inf) < (given.sample_rate or 0) / 2
    if not datatype and is_within and given.out.lower().endswith(".wav"):
        datatype = Datatype.parse("ri16")
    if (
        datatype
        and datatype.is_real
        and not (given.link_rate and (given.frequency_hz or given.shift_hz))
    ):
        raise ValueError(
            "mono audio needs the link's rate and its centre, such as --link-rate 2400 --freq 1500"
        )
    return Layout(datatype, sample_rate=given.sample_rate, frequency_hz=given.frequency_hz)


@contextmanager
def _placed_writer(given: options.Options) -> Iterator[Callable[[Samples], object]]:
    layout = _layout(given)
    placing, is_audio = Placing.of(given, layout), bool(layout.datatype and layout.datatype.is_real)
    if is_audio and given.shift_hz is None:
        layout.frequency_hz = None
    with iq_writer(given.out, layout) as write:
        units.warn_of_bare_numbers(given, is_audio)
        if placing.is_plain:
            yield write
            return
        converter, n_at_once = (
            native.RateConverter(placing.from_signal()),
            math.ceil(_PIECE_LEN / placing.step),
        )

        def write_converted(samples: Samples) -> None:
            for first in range(0, len(samples), n_at_once):
                write(converter.process(samples[first : first + n_at_once]))

        yield write_converted
        write(converter.flush())


def _record(given: options.Options, config: LinkConfig, payloads: Payloads) -> int:
    encoder, n_frames = kernels.FrameEncoder(config), 0
    burst_len = config.frame_len(min(given.packet_len + HEADER_LEN, kernels.MAX_PAYLOAD_LEN))
    n_at_once = max(1, _PIECE_LEN // (burst_len + given.gap))
    silence = np.zeros(_PIECE_LEN, np.complex64)
    with _placed_writer(given) as write:
        try:
            for batch in payloads.batches:
                for first in range(0, len(batch), n_at_once):
                    some = batch[first : first + n_at_once]
                    write(encoder.encode_bursts(some, n_frames, min(given.gap, _PIECE_LEN)))
                    n_frames += len(some)
                    for done in range(_PIECE_LEN, given.gap, _PIECE_LEN):
                        write(silence[: given.gap - done])
        except KeyboardInterrupt:
            if not payloads.ends_by_ctrl_c:
                raise
    return n_frames
