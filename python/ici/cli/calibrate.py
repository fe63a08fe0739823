# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici calibrate."""

import itertools
from contextlib import closing
from typing import Any

from ..cells.survey import SPACINGS_HZ, CellSurvey, Verdict
from ..chunks import unbroken
from ..radio.spans import with_prefix
from ..survey import plan
from . import options
from .estimate import open_source
from .output import note, print_json

_RADIO_S = 1.0  # gives 0.2 ppm
_ENOUGH_WINDOWS = 8  # of a recording: later, a cheap crystal has drifted
#: What the standards allow a transmitter, whose own error passes for the radio's.
_TRANSMITTER_PPM = {"lte": 0.05, "dab": 0.1}


def add_commands(commands: Any) -> None:
    parser = options.add_command(commands, "calibrate", run_calibrate)
    parser.add_argument("input", nargs="?", metavar="IQ", help="a recording; - is standard input")
    parser.add_argument(
        "--preset", type=str.lower, choices=tuple(SPACINGS_HZ), default="lte", help="(lte)"
    )
    parser.add_argument("--json", action="store_true", help="print one object")
    options.add_signal_options(parser, receives=True)
    options.add_placing_options(parser, has_link=False)


def run_calibrate(given: options.Options) -> int:
    """Measure a radio's crystal against an LTE cell or a DAB transmitter.

    --freq is the centre of the transmitter's channel. Errors are positive for a fast crystal.
    """
    if given.device:
        given.duration = given.duration or _RADIO_S
    source = open_source(given)
    rate, centre_hz = source.layout.sample_rate, source.centre_hz()
    if not rate or not centre_hz:
        lacking = (
            "the centre frequency: give --freq" if rate else "the sample rate: give --sample-rate"
        )
        raise ValueError(f"calibrate needs {lacking}")
    spacing_hz = SPACINGS_HZ[given.preset]
    plan(given.preset, rate)  # refuses a rate that cannot hold the signal
    cells = CellSurvey(given.preset, rate / spacing_hz, centre_hz)
    with closing(source.chunks()) as chunks:
        stretches = itertools.takewhile(
            lambda stretch: source.centre_hz(stretch[0]) == centre_hz,
            unbroken(source.placing.signal_in(chunks)),
        )
        for _ in (row for _, stretch in stretches for row in cells.measure(stretch)):
            if len(cells.findings) >= _ENOUGH_WINDOWS and not given.device:
                break
    source.raise_if_lost()
    if not (verdict := cells.verdict()):
        what = "LTE cell" if given.preset == "lte" else "DAB ensemble"
        note(
            f"no {what} within {with_prefix(cells.range * spacing_hz, 'Hz')} of "
            f"{with_prefix(centre_hz, 'Hz')} in {source.name}: check --freq, the sample rate, "
            "the datatype and the antenna"
        )
        return 1
    result = _result(verdict, given.preset, centre_hz, given.ppm or 0)
    if given.json:
        print_json(result)
    (note if given.json else print)(_describe(verdict.name, result, centre_hz))
    return 0


def _result(
    verdict: Verdict, preset: str, centre_hz: float, corrected_ppm: float
) -> dict[str, Any]:
    """`corrected_ppm` was taken out before the measurement, and is put back."""
    cfo_hz = verdict.cfo * SPACINGS_HZ[preset] - corrected_ppm * 1e-6 * centre_hz
    uncertainty_hz, allowed_ppm = (
        verdict.cfo_uncertainty * SPACINGS_HZ[preset],
        _TRANSMITTER_PPM[preset],
    )
    clock, clock_uncertainty = verdict.clock_error, verdict.clock_uncertainty
    return {
        "cfo_hz": cfo_hz,
        "cfo_uncertainty_hz": uncertainty_hz,
        "oscillator_ppm": -cfo_hz / centre_hz * 1e6,
        "oscillator_uncertainty_ppm": uncertainty_hz / centre_hz * 1e6 + allowed_ppm,
        "clock_ppm": None if clock is None else clock * 1e6 + corrected_ppm,
        "clock_uncertainty_ppm": clock_uncertainty and clock_uncertainty * 1e6 + allowed_ppm,
        "cell_id": verdict.cell_id,
    }


def _describe(name: str, result: dict[str, Any], centre_hz: float) -> str:
    oscillator, clock = result["oscillator_ppm"], result["clock_ppm"]
    lines = [
        f"{name} at {with_prefix(centre_hz, 'Hz')}",
        f"CFO           {result['cfo_hz']:+.0f} Hz, to within {result['cfo_uncertainty_hz']:.0f}",
        f"Oscillator    {oscillator:+.2f} ppm, to within "
        f"{result['oscillator_uncertainty_ppm']:.2f}",
        "Sample clock  "
        + (
            "not measured: the signal is too weak"
            if clock is None
            else f"{clock:+.2f} ppm, to within {result['clock_uncertainty_ppm']:.2f}"
        ),
    ]
    slack = result["oscillator_uncertainty_ppm"] + (result["clock_uncertainty_ppm"] or 0)
    if clock is None or abs(clock - oscillator) <= slack:
        return "\n".join([*lines, f"Correct it with {_options_for(oscillator)}."])
    apart_hz = (clock - oscillator) * 1e-6 * centre_hz
    return "\n".join(
        [
            *lines,
            "The two disagree, so they do not come from one crystal at this frequency:",
            f"- A wrong --freq: with one crystal, the channel is at "
            f"{(centre_hz + apart_hz) / 1e6:.3f} MHz.\n  Then use {_options_for(clock)}.",
            "- A down-converter, whose oscillator adds its own error.\n"
            "  The radio's crystal is then the sample clock's, as above.",
            "- A radio with two crystals.\n"
            f"  To put the carrier right, use {_options_for(oscillator)}.",
        ]
    )


def _options_for(ppm: float) -> str:
    return f"gr_ici --ppm {ppm:.2f}, or rtl_sdr -p {round(ppm)}"
