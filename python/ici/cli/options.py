# SPDX-License-Identifier: GPL-3.0-or-later
"""Options that several commands share, and values as people type them."""

import argparse
import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from typing import Any, NoReturn

import numpy as np

from .. import pulses
from .._native import kernels
from ..config import LinkConfig
from ..radio import Radio
from ..simulated_fading import FADINGS

Options = argparse.Namespace


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"gr_ici: error: {message} (see {self.prog} --help)\n")


def add_command(commands: Any, name: str, run: Callable[[Options], int | None]) -> Parser:
    """The function's docstring is the command's help."""
    assert run.__doc__
    parser = commands.add_parser(name, help=run.__doc__.splitlines()[0], description=run.__doc__)
    parser.set_defaults(run=run)
    return parser


def number(text: str) -> float:
    try:
        value = float(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number")
    return value


def whole(lowest: int, highest: int = 2**62) -> Callable[[str], int]:
    def parse(text: str) -> int:
        value = number(text)
        if value % 1 or not lowest <= value <= highest:
            wanted = f"{lowest} or more" if highest == 2**62 else f"from {lowest} to {highest}"
            raise argparse.ArgumentTypeError(f"{text} is not a whole number, {wanted}")
        return int(value)

    return parse


def signed_hertz(text: str) -> float:
    """
    >>> [signed_hertz(text) for text in ("20e6", "20M", "1.92MHz", "-250 kS/s")]
    [20000000.0, 20000000.0, 1920000.0, -250000.0]
    """
    found = re.fullmatch(
        r"([-+]?[\d._]+(?:e[-+]?\d+)?) *([kmg]?)(?:hz|s/s|sps|s)?", text.strip().lower()
    )
    if not found:
        raise argparse.ArgumentTypeError(f"{text!r} is no frequency: write 20e6, 20M or 1.92MHz")
    return round(number(found[1]) * {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[found[2]], 6)


def hertz(text: str) -> float:
    if (value := signed_hertz(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text} is not above 0")
    return value


def seconds(text: str) -> float:
    if (value := number(text.removesuffix("s"))) <= 0:
        raise argparse.ArgumentTypeError(f"{text} is not above 0")
    return value


def share(text: str) -> float:
    """
    >>> share("0.6"), share("60%")
    (0.6, 0.6)
    """
    return number(text[:-1]) / 100 if text.endswith("%") else number(text)


def words(text: str) -> tuple[str, ...]:
    found = tuple(dict.fromkeys(re.findall(r"[^\s,;\[\]]+", text.lower())))
    if not found:
        raise argparse.ArgumentTypeError("the list is empty")
    return found


def numbers(text: str) -> tuple[float, ...]:
    """Values and ranges. A range is FIRST:LAST:STEP, and includes its ends.

    >>> numbers("-0.3,0.3"), numbers("0:1:0.5"), numbers("0:2:4"), numbers("-1..1")
    ((-0.3, 0.3), (0.0, 0.5, 1.0), (0.0, 2.0, 4.0), (-1.0, 0.0, 1.0))
    """
    values: list[float] = []
    for word in words(text):
        first, *rest = map(number, re.split(r":|\.\.", word))
        last, step = (*rest, 1)[:2] if rest else (first, 1)

        def steps(last: float, step: float, first: float = first) -> float:
            return round((last - first) / step, 9) if step else -1

        if (
            len(rest) == 2
            and steps(last, step) % 1
            and steps(step, last) > 0
            and not steps(step, last) % 1
        ):
            last, step = step, last  # only MATLAB's order, FIRST:STEP:LAST, lands on the end
        if len(rest) > 2 or not 0 <= steps(last, step) <= 10_000:
            raise argparse.ArgumentTypeError(f"{word} is no range: write FIRST:LAST:STEP")
        values += map(
            float, np.round(first + step * np.arange(int(steps(last, step)) + 1), 9) + 0.0
        )
    return tuple(dict.fromkeys(values))


def complex_number(text: str) -> complex:
    try:
        return complex(re.sub("i$", "j", text.replace("\N{MINUS SIGN}", "-")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no number: write 0.5 or 0.3-0.4j") from None


def complex_numbers(text: str) -> tuple[complex, ...]:
    return tuple(map(complex_number, re.findall(r"[^\s,\[\]]+", text)))


def numbers_as(form: str, example: str) -> Callable[[str], tuple[float, ...]]:
    """Numbers between colons. Those that `form` has in brackets may be left out.

    >>> numbers_as("CARRIER:DB[:WIDTH]", "30.5:20")("-30.5:+20dB")
    (-30.5, 20.0)
    """

    def parse(text: str) -> tuple[float, ...]:
        parts = text.lower().split(":")
        if form.partition("[")[0].count(":") < len(parts) <= form.count(":") + 1:
            parts[1] = parts[1].removesuffix("db")
            with suppress(argparse.ArgumentTypeError):
                return tuple(map(number, parts))
        raise argparse.ArgumentTypeError(f"{text!r} is not {form}: write, say, {example}")

    return parse


def identifier(text: str) -> str:
    return text.lower().replace("-", "_")


def given(options: Options, names: Any) -> dict[str, Any]:
    """The options that were typed. The others keep the library's defaults."""
    return {
        name: getattr(options, name) for name in names if getattr(options, name, None) is not None
    }


def add_link_options(parser: Parser) -> None:
    add = parser.add_argument_group(
        "link options (the first five must agree at both ends)"
    ).add_argument
    add("--fft-len", type=int, metavar="N", help="carriers, a multiple of 16 (64)")
    add("--cp-len", type=int, metavar="N", help="samples of cyclic prefix (16)")
    add(
        "--self-cancel",
        type=int,
        nargs="?",
        const=2,
        metavar="GROUP",
        help="ICI self-cancellation in groups of 2 to 4",
    )
    add(
        "--pulse",
        type=str.lower,
        metavar="NAME",
        help=f"a receive window: {', '.join(pulses.NAMES)} or optimal",
    )
    add("--pulse-len", type=int, metavar="N", help="its length (twice the FFT's)")
    add("--modulation", type=str.lower, choices=kernels.MODULATIONS, help="(qpsk)")
    add(
        "--fec",
        type=str.lower,
        choices=("none", "conv", "ldpc"),
        help="conv is the K=7 convolutional code, and ldpc is stronger (none)",
    )
    add("--code-rate", choices=kernels.CODE_RATES, help="(1/2)")
    add(
        "--pilots",
        type=str.lower,
        choices=("fixed", "scattered"),
        help="scattered is for fast motion (fixed)",
    )
    add("--amplitude", type=number, help="a frame's RMS (0.25)")
    add(
        "--limit-peaks",
        action="store_true",
        default=None,
        help="lets QPSK leave at --amplitude 0.5 (off)",
    )
    add(
        "--estimator",
        type=identifier,
        choices=kernels.LINK_ESTIMATORS,
        help="none leaves CFO in (moose)",
    )
    add("--max-cfo", type=number, metavar="SPACINGS", help="how far to search (16)")
    add("--threshold", type=number, help="the preamble detector's (0.25)")
    add("--receive-window", action=argparse.BooleanOptionalAction, help="use the spare prefix (on)")
    add(
        "--repair-bits",
        type=int,
        metavar="N",
        help="weak bits to try flipping when the CRC fails (4)",
    )


def link_config(options: Options) -> LinkConfig:
    return LinkConfig(**given(options, (field.name for field in fields(LinkConfig))))


def add_wifi_bandwidth(add_argument: Callable[..., object]) -> None:
    add_argument(
        "--bandwidth",
        type=hertz,
        metavar="HZ",
        help="the channel's: 20M, 10M or 5M (the widest that fits)",
    )


def add_packet_options(parser: Parser, default_gap: int = 400) -> None:
    parser.add_argument(
        "--packet-len",
        type=whole(1, kernels.MAX_PAYLOAD_LEN),
        default=96,
        metavar="BYTES",
        help="(96)",
    )
    parser.add_argument(
        "--gap",
        type=whole(0, 2**30),
        default=default_gap,
        metavar="SAMPLES",
        help=f"zeros after each frame ({default_gap})",
    )


_IMPAIRMENTS: dict[str, tuple[Callable[[str], Any], str]] = {
    "cfo": (number, "in spacings"),
    "snr_db": (number, "the frame's power over the noise's (no noise)"),
    "drift": (number, "in spacings per sample"),
    "phase_noise": (number, "in radians per sample, RMS"),
    "echoes": (complex_numbers, "the impulse response, such as 1,0,0.5j"),
    "doppler": (number, "Rayleigh fading's largest shift, in spacings"),
    "clock_ppm": (number, "the sample clock's error"),
    "dc": (complex_number, "as a multiple of the signal's RMS"),
    "iq_gain_db": (number, "IQ imbalance in gain"),
    "iq_phase_deg": (number, "IQ imbalance in phase"),
    "bits": (int, "the converter's resolution"),
    "seed": (whole(0), "(0)"),
}


def add_channel_options(parser: Parser) -> None:
    group = parser.add_argument_group("channel options")
    for name, (parse, description) in _IMPAIRMENTS.items():
        short = {"snr_db": ["--snr"], "clock_ppm": ["--ppm"]}.get(name, [])
        group.add_argument("--" + name.replace("_", "-"), *short, type=parse, help=description)
    group.add_argument(
        "--fading",
        type=str.lower,
        choices=FADINGS,
        help="whether the echoes share one fade, or each has its own (flat)",
    )

    def add_interference(*flags: str, form: str, example: str, **more: Any) -> None:
        group.add_argument(*flags, type=numbers_as(form, example), metavar=form, **more)

    add_interference(
        "--tone",
        form="CARRIER:DB",
        example="10.3:20",
        dest="tones",
        action="append",
        help="a steady tone, in spacings and dB over the signal; repeat it for more",
    )
    add_interference(
        "--neighbour",
        "--neighbor",
        form="CARRIER:DB[:WIDTH]",
        example="30.5:20",
        dest="neighbours",
        action="append",
        help="a band of noise, WIDTH spacings wide (2); repeat it for more",
    )
    add_interference(
        "--impulses",
        form="RATE:DB",
        example="1e-3:26",
        help="the share of samples that are hit, and each hit's dB over the signal",
    )


def impairments(options: Options) -> dict[str, Any]:
    if options.fading and not options.doppler:
        raise ValueError("--fading needs a speed: add --doppler, such as --doppler 0.01")
    return given(options, [*_IMPAIRMENTS, "fading", "tones", "neighbours", "impulses"])


def add_recording_options(add: Callable[..., object]) -> None:
    add(
        "--datatype",
        help="cf32, cf64, ci16, ci8, cu8 and others, with _le or _be (by the file's name)",
    )
    add("--sample-rate", "--rate", type=hertz, metavar="RATE", help="such as 20M (for a radio, 2M)")
    add(
        "--freq",
        "--frequency",
        "--center-freq",
        dest="frequency_hz",
        type=hertz,
        metavar="HZ",
        help="the centre frequency, such as 2.45G; in mono audio, the signal's",
    )


def add_placing_options(parser: Parser, has_link: bool) -> None:
    add = parser.add_argument_group("where the signal lies in the samples").add_argument
    if has_link:
        add("--link-rate", type=hertz, metavar="RATE", help="the link's own (the sample rate)")
    add(
        "--shift",
        dest="shift_hz",
        type=signed_hertz,
        metavar="HZ",
        help="its centre above the recording's (0; in mono audio, --freq)",
    )


def add_signal_options(parser: Parser, receives: bool) -> None:
    add = parser.add_argument_group("recordings and radios").add_argument
    add_recording_options(add)
    add("--device", help="uhd:ARGS, soapy:ARGS, hackrf, rtlsdr or zmq:ADDRESS")
    add("--gain", dest="gain_db", type=number, metavar="DB", help="(30)" if receives else "(0)")
    add(
        "--rf-amp",
        action="store_true",
        default=None,
        help="switch a HackRF's RF amplifier on, for 14 dB more (off)",
    )
    add("--antenna", metavar="NAME")
    add("--ppm", type=number, help="the radio's crystal error, positive if it is fast (0)")
    add(
        "--lo-offset",
        dest="lo_offset_hz",
        type=signed_hertz,
        metavar="HZ",
        help="tunes the oscillator off the centre",
    )
    if receives:
        add(
            "--duration",
            type=seconds,
            metavar="SECONDS",
            help="stop after this much from the radio",
        )
        add(
            "--idle-timeout",
            type=seconds,
            metavar="SECONDS",
            help="stop when the radio gives no samples for this long",
        )


def radio(options: Options, default_rate: float | None = None) -> Radio:
    defaults: dict[str, Any] = {"sample_rate": default_rate} if default_rate else {}
    return Radio(**defaults | given(options, (field.name for field in fields(Radio))))


def take_positional(options: Options, *names: str) -> None:
    """Files that were given bare fill these options, in order."""
    vacant = [name for name in names if getattr(options, name) is None]
    if len(options.files) > len(vacant):
        raise ValueError(f"{options.files[len(vacant)]} is one file too many")
    for name, file in zip(vacant, options.files, strict=False):
        setattr(options, name, file)


def refuse_ppm_without_radio(options: Options) -> None:
    if options.ppm and not options.device:
        raise ValueError("--ppm corrects a radio's crystal: give --device, or leave --ppm out")
