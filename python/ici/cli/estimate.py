# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici estimate."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import identify, survey
from ..arrays import Reals, Samples
from ..cells.survey import SPACINGS_HZ, CellSurvey
from ..chunks import peek, unbroken
from ..radio.spans import with_prefix
from ..recordings import (
    iq_writer,
    open_recording,
    refuse_other_type,
    refuse_overwrite,
    require_writable,
    sigmf,
)
from ..recordings.containers import plain_name
from . import estimate_outputs as outputs
from . import options
from .inputs import SampleInput
from .output import describe_offset, note, offset_fields, print_json

#: What a radio runs at unless told: the lowest rate of each standard.
PRESET_RATES = {"wifi": survey.WIFI_RATE, "lte": 1.92e6, "dab": 2.048e6}
_COLUMNS = {
    "start": "{:>12}",
    "cfo": "{:>+12.4f}",
    "cfo_hz": "{:>+12.1f}",
    "cfo_ppm": "{:>+12.2f}",
    "snr_db": "{:>12.1f}",
}
_LACKS = {
    "lte": "no cell's synchronisation signals were found",
    "dab": "the edges of the band do not show",
}


def _cp_lens(text: str) -> tuple[int, ...]:
    return tuple(map(options.whole(1), text.split(",")))


def add_commands(commands: Any) -> None:
    parser = options.add_command(commands, "estimate", run_estimate)
    add = parser.add_argument
    add("input", nargs="?", metavar="IQ", help="a recording; - is standard input")
    add("--preset", type=str.lower, choices=tuple(PRESET_RATES), help="(found from the signal)")
    add("--fft-len", type=int, metavar="N", help="for any other OFDM signal")
    add(
        "--cp-len",
        type=_cp_lens,
        metavar="N",
        help="its prefix, or a pattern such as 10,9,9,9,9,9,9",
    )
    add(
        "--method",
        type=options.identifier,
        choices=survey.METHODS,
        help="(preamble for wifi, else cyclic_prefix)",
    )
    add("--symbols", type=int, metavar="N", help="to a measurement; more find a weaker signal")
    add("--json", action="store_true", help="print an object for each measurement")
    add("--plot", nargs="?", const="", metavar="IMAGE", help="draw CFO against time (NAME.cfo.png)")
    add("--corrected", metavar="OUT", help="write the recording with the offset removed")
    add(
        "--annotate",
        nargs="?",
        const="",
        metavar="META",
        help="write SigMF annotations (NAME.cfo.sigmf-meta, beside the recording)",
    )
    options.add_signal_options(parser, receives=True)
    options.add_placing_options(parser, has_link=False)


def run_estimate(given: options.Options) -> None:
    """Measure the CFO of Wi-Fi, LTE, DAB or any other OFDM signal."""
    require_writable(given.corrected)
    refuse_other_type(given.corrected, "samples")
    source = open_source(given)
    _estimate(given, source)
    if source.n_breaks:
        note(f"{source.n_breaks} overflows or retunes: samples are missing there")
    source.raise_if_lost()


def open_source(given: options.Options) -> SampleInput:
    is_socket = (given.device or "").startswith("zmq")  # its sender has chosen the rate
    return SampleInput(given, None if is_socket else PRESET_RATES.get(given.preset))


@dataclass(frozen=True)
class _Signal:
    """What is measured, and how."""

    plan: survey.Survey
    preset: str | None
    samples_per_spacing: float
    cp_lens: tuple[int, ...] | None = None  #: if they are not the preset's usual ones
    more_fields: dict[str, Any] = field(default_factory=dict)


def _named_signal(given: options.Options, sample_rate: float | None) -> _Signal:
    plan = survey.plan(
        given.preset, sample_rate, given.fft_len, given.cp_len, given.method, given.symbols
    )
    is_by_rate = given.preset in SPACINGS_HZ and sample_rate and not given.fft_len
    exact_len = (
        sample_rate / SPACINGS_HZ[given.preset]
        if sample_rate and is_by_rate
        else plan.samples_per_spacing
    )
    return _Signal(plan, given.preset, exact_len, given.cp_len)


def _found_signal(
    given: options.Options, first: Samples, sample_rate: float | None
) -> _Signal | None:
    if not (geometry := identify.identify(first, sample_rate)):
        return None
    standard, fft_len = geometry.standard, round(geometry.fft_len, 2)
    preset = standard.preset if standard else None
    # LTE's first prefix of each seven is longer than the rest.
    is_uneven = preset == "lte" and geometry.cp_len < geometry.fft_len / 8
    cp_len = round(geometry.fft_len * 144 / 2048 if is_uneven else geometry.cp_len)
    fields = {
        "fft_len": fft_len if fft_len % 1 else int(fft_len),
        "cp_len": cp_len,
        "standard": standard and standard.name,
    }
    spacing = f", {with_prefix(sample_rate / fft_len, 'Hz')} apart" if sample_rate else ""
    note(
        f"found OFDM: {fft_len:g} carriers{spacing}, with a prefix of {cp_len}"
        + (f". That fits {standard.name}" if standard else "")
    )
    plan = survey.plan_for(geometry, given.method, given.symbols)
    return _Signal(plan, preset, geometry.fft_len, None if is_uneven else (cp_len,), fields)


class _Tuning:
    """The measurements at one centre frequency."""

    def __init__(
        self, signal: _Signal, source: SampleInput, start: int, n_symbols: int | None
    ) -> None:
        self._signal, self._source, self.centre_hz = signal, source, source.centre_hz(start)
        self._rows: list[survey.Measurement] = []
        self._cells = (
            CellSurvey(
                signal.preset, signal.samples_per_spacing, self.centre_hz, signal.cp_lens, n_symbols
            )
            if signal.preset and signal.preset in SPACINGS_HZ
            else None
        )

    def measure(self, start: int, chunks: Iterable[Samples]) -> Iterator[dict[str, Any]]:
        for row in (self._cells or self._signal.plan).measure(chunks):
            self._rows.append(replace(row, start=start + row.start))
            yield self.record_of(self._rows[-1])

    @property
    def rows(self) -> list[survey.Measurement]:
        """Those of the total offset, if there are any."""
        return [row for row in self._rows if row.whole_range] or self._rows

    def in_units(self, cfo: float) -> dict[str, float]:
        rate = self._source.layout.sample_rate
        return offset_fields(cfo, self._signal.samples_per_spacing, rate, self.centre_hz)

    def record_of(self, row: survey.Measurement) -> dict[str, Any]:
        optional = {"uncertainty": row.uncertainty, "cell_id": row.cell_id}
        return {
            "start": row.start,
            **self.in_units(row.cfo),
            "range": row.whole_range or self._signal.plan.range,
            "snr_db": row.snr_db,
            **{key: value for key, value in optional.items() if value is not None},
            **self._signal.more_fields,
        }

    def offsets(self) -> Reals:
        plan, offsets = self._signal.plan, np.array([row.cfo for row in self.rows])
        if self.rows[0].whole_range or plan.range != 0.5:
            return offsets
        typical = plan.summarise(self.rows)[0]  # a wrap at +-0.5 would shift every carrier by one
        return typical + plan.wrap(offsets - typical)

    def summary(self) -> str:
        plan, count = self._signal.plan, f"from {len(self.rows)} measurements"
        if self._cells and (verdict := self._cells.verdict()):
            offset = describe_offset(self.in_units(verdict.cfo))
            return (
                f"CFO {offset}, {self._within(verdict.cfo_uncertainty)}, {count} "
                f"of {verdict.name}.\nThis is the whole offset, sought over "
                f"+-{self._cells.range:g} spacings."
            )
        (typical, spread), uncertainty = plan.summarise(self.rows), plan.uncertainty(self.rows)
        text = f"CFO {describe_offset(self.in_units(typical))}, " + (
            f"{self._within(uncertainty)}, {count}."
            if uncertainty
            else f"{count} with a spread of {spread:.4f}."
        )
        if plan.range == 0.5:
            lack = _LACKS.get(self._signal.preset or "", "the method cannot see whole spacings")
            return f"{text}\nThis holds only modulo one spacing: {lack}."
        return text + f"\nThis holds only modulo {2 * plan.range:g} spacings." * (plan.range < 16)

    def _within(self, uncertainty: float) -> str:
        hertz = self.in_units(uncertainty).get("cfo_hz")
        return f"to within {uncertainty:.4f} spacings" + (f" ({hertz:.3g} Hz)" if hertz else "")


def _estimate(given: options.Options, source: SampleInput) -> None:
    layout, is_blind = source.layout, not (given.preset or given.fft_len or given.cp_len)
    signal = None if is_blind else _named_signal(given, layout.sample_rate)
    base = plain_name(source.files[-1]) if source.files else Path("capture")
    plot = None if given.plot is None else Path(given.plot or f"{base.stem}.cfo.png")
    meta = (
        None
        if given.annotate is None
        else Path(given.annotate or base.with_suffix(".cfo" + sigmf.META))
    )
    meta = meta if meta is None or sigmf.is_pair(meta) else Path(f"{meta}{sigmf.META}")
    if given.corrected == "-":
        raise ValueError("the table needs standard output: give --corrected a file")
    refuse_overwrite(source.files, [plot, meta, given.corrected])

    with ExitStack() as cleanup:
        chunks: Iterable[Samples] = cleanup.enter_context(closing(source.chunks()))
        recording, spool = source.recording, None
        if (meta or given.corrected) and (not recording or recording.pipe):
            # A pipe or a radio cannot be read twice.
            spool = Path(cleanup.enter_context(tempfile.TemporaryDirectory()), "spool.cf32")
            chunks = _saved(chunks, spool)
        chunks = source.placing.signal_in(chunks)
        if is_blind:
            first, chunks = peek(chunks, identify.N_SAMPLES)
            signal = _found_signal(given, first, layout.sample_rate)
        tunings = _measure(given, signal, source, chunks) if signal else []
        if not signal or not tunings:
            note(
                f"no {given.preset or 'OFDM'} signal found in {source.name}: check the "
                "datatype, the sample rate, and that it has both I and Q"
            )
            return
        for tuning in tunings:
            at = (
                f"At {with_prefix(tuning.centre_hz, 'Hz')}: "
                if len(tunings) > 1 and tuning.centre_hz
                else ""
            )
            (note if given.json else print)(at + tuning.summary())

        if spool:
            recording = open_recording(spool, None, layout.sample_rate, layout.frequency_hz)
            recording.layout.captures = layout.captures
        pairs = sorted(
            (row.start, offset)
            for each in tunings
            for row, offset in zip(each.rows, each.offsets(), strict=True)
        )
        starts, offsets = [start for start, _ in pairs], np.array([offset for _, offset in pairs])
        if plot:
            outputs.plot(plot, starts, offsets, layout.sample_rate, signal.samples_per_spacing)
        if recording and given.corrected:
            outputs.write_corrected(
                recording, given.corrected, starts, offsets / signal.samples_per_spacing
            )
        if recording and meta:
            notes = [
                outputs.annotation(row, each.record_of(row))
                for each in tunings
                for row in each.rows
            ]
            outputs.annotate(recording, meta, notes)


def _measure(
    given: options.Options, signal: _Signal, source: SampleInput, chunks: Iterable[Samples]
) -> list[_Tuning]:
    """Prints each measurement as it is made."""
    tunings: dict[float | None, _Tuning] = {}
    show = print_json if given.json else _table_printer()
    for start, stretch in unbroken(chunks):
        if (centre_hz := source.centre_hz(start)) not in tunings:
            tunings[centre_hz] = _Tuning(signal, source, start, given.symbols)
        for record in tunings[centre_hz].measure(start, stretch):
            show(record)
    return [tuning for tuning in tunings.values() if tuning.rows]


def _saved(chunks: Iterable[Samples], path: Path) -> Iterator[Samples]:
    with iq_writer(path) as write:
        for chunk in chunks:
            write(chunk)
            yield chunk


def _table_printer() -> Callable[[Any], None]:
    shown: list[str] = []

    def show(record: dict[str, Any]) -> None:
        if (columns := [key for key in _COLUMNS if key in record]) != shown:
            shown[:] = columns
            print("".join(f"{key:>12}" for key in columns))
        print("".join(_COLUMNS[key].format(record[key]) for key in columns))

    return show
