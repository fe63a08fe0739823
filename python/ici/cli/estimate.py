# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici estimate."""

import io
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import survey
from .._native import kernels
from ..arrays import Samples
from ..recordings import (
    Recording,
    iq_writer,
    open_recording,
    refuse_other_type,
    refuse_overwrite,
    require_writable,
    safe_output,
    sigmf,
)
from . import options
from .inputs import SampleInput
from .output import describe_offset, note, offset_fields, print_json

#: What a radio runs at unless told: the lowest rate of each standard.
_PRESET_RATES = {"wifi": survey.WIFI_RATE, "lte": 1.92e6, "dab": 2.048e6}
_COLUMNS = {
    "start": "{:>12}",
    "cfo": "{:>+12.4f}",
    "cfo_hz": "{:>+12.1f}",
    "cfo_ppm": "{:>+12.2f}",
    "snr_db": "{:>12.1f}",
}


def _cp_lens(text: str) -> tuple[int, ...]:
    return tuple(map(options.whole(1), text.split(",")))


def add_commands(commands: Any) -> None:
    parser = options.add_command(commands, "estimate", run_estimate)
    add = parser.add_argument
    add("input", nargs="?", metavar="IQ", help="a recording; - is standard input")
    add("--preset", type=str.lower, choices=tuple(_PRESET_RATES))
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


def run_estimate(given: options.Options) -> None:
    """Measure the CFO of Wi-Fi, LTE, DAB or any other OFDM signal."""
    require_writable(given.corrected)
    refuse_other_type(given.corrected, "samples")
    is_socket = (given.device or "").startswith("zmq")  # its sender has chosen the rate
    source = SampleInput(given, None if is_socket else _PRESET_RATES.get(given.preset))
    _estimate(given, source)
    if source.n_breaks:
        note(f"{source.n_breaks} overflows or retunes: samples are missing there")
    source.raise_if_lost()


def _estimate(given: options.Options, source: SampleInput) -> None:
    layout = source.layout
    plan = survey.plan(
        given.preset, layout.sample_rate, given.fft_len, given.cp_len, given.method, given.symbols
    )
    base = source.files[-1] if source.files else Path("capture")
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

    def record_of(found: survey.Measurement) -> dict[str, Any]:
        offset = offset_fields(
            found.cfo, plan.samples_per_spacing, layout.sample_rate, layout.frequency_hz
        )
        return {"start": found.start, **offset, "range": plan.range, "snr_db": found.snr_db}

    with ExitStack() as cleanup:
        chunks: Iterable[Samples] = cleanup.enter_context(closing(source.chunks()))
        spool = None
        if (meta or given.corrected) and not (source.recording and source.recording.n_samples):
            # A pipe or a radio cannot be read twice.
            spool = Path(cleanup.enter_context(tempfile.TemporaryDirectory()), "spool.cf32")
            chunks = _saved(chunks, spool)
        measurements = _print_each(plan.measure(chunks), record_of, given.json)
        if not measurements:
            note(
                f"no {given.preset or 'OFDM'} signal found in {source.name}: check the "
                "datatype, the sample rate, and that it has both I and Q"
            )
            return

        typical, spread = plan.summarise(measurements)
        summary = (
            f"CFO {describe_offset(record_of(replace(measurements[0], cfo=typical)))}, from "
            f"{len(measurements)} measurements with a spread of {spread:.4f}."
        )
        if plan.range == 0.5:
            summary += "\nThis holds only modulo one spacing: the method cannot see whole spacings."
        elif plan.range < 16:
            summary += f"\nThis holds only modulo {2 * plan.range:g} spacings."
        (note if given.json else print)(summary)

        recording = (
            open_recording(spool, None, layout.sample_rate, layout.frequency_hz)
            if spool
            else source.recording
        )
        offsets = np.array([found.cfo for found in measurements])
        if plan.range == 0.5:  # a wrap at +-0.5 would shift every carrier by one
            offsets = typical + plan.wrap(offsets - typical)
        starts = [found.start for found in measurements]
        if plot:
            _plot(plot, starts, offsets, layout.sample_rate, plan.samples_per_spacing)
        if recording and given.corrected:
            _write_corrected(recording, given.corrected, starts, offsets / plan.samples_per_spacing)
        if recording and meta:
            _annotate(
                recording, meta, [_annotation(found, record_of(found)) for found in measurements]
            )


def _saved(chunks: Iterable[Samples], path: Path) -> Iterator[Samples]:
    with iq_writer(path) as write:
        for chunk in chunks:
            write(chunk)
            yield chunk


def _print_each(
    measurements: Iterable[survey.Measurement], record_of: Any, as_json: bool
) -> list[survey.Measurement]:
    printed: list[survey.Measurement] = []
    for found in measurements:
        record = record_of(found)
        columns = [key for key in _COLUMNS if key in record]
        if as_json:
            print_json(record)
        else:
            if not printed:
                print("".join(f"{key:>12}" for key in columns))
            print("".join(_COLUMNS[key].format(record[key]) for key in columns))
        printed.append(found)
    return printed


def _plot(
    path: Path, starts: list[int], offsets: np.ndarray, sample_rate: float | None, fft_len: float
) -> None:
    from ..lab import plotting

    figure, (axes,) = plotting.panels(1)
    axes.plot(np.array(starts) / (sample_rate or 1), offsets, ".")
    axes.set(xlabel="Time (s)" if sample_rate else "Sample", ylabel="CFO (spacings)")
    if sample_rate:
        spacing_hz = sample_rate / fft_len
        axes.secondary_yaxis(
            "right", functions=(lambda cfo: cfo * spacing_hz, lambda hz: hz / spacing_hz)
        ).set_ylabel("CFO (Hz)")
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower() or "png")
    with safe_output(path) as out:
        out.write(image.getvalue())
    note(f"wrote {path}")


def _write_corrected(
    recording: Recording, target: str, starts: list[int], turns_per_sample: np.ndarray
) -> None:
    """Each offset holds from its start to the next; the first also before its start."""
    scale = 64  # any FFT length serves to turn cycles into spacings
    rotator, position, upcoming = kernels.Rotator(scale, -scale * turns_per_sample[0]), 0, 0
    with iq_writer(target, replace(recording.layout, datatype=None)) as write:
        for chunk in recording.chunks():
            done = 0
            while upcoming < len(starts) and starts[upcoming] < position + len(chunk):
                write(rotator.process(chunk[done : starts[upcoming] - position]))
                rotator.set_cfo(-scale * turns_per_sample[upcoming])
                done, upcoming = starts[upcoming] - position, upcoming + 1
            write(rotator.process(chunk[done:]))
            position += len(chunk)
    note(f"wrote {target}")


def _annotation(found: survey.Measurement, record: dict[str, Any]) -> dict[str, Any]:
    return {
        "core:sample_start": found.start,
        "core:sample_count": found.length,
        "core:label": f"CFO {found.cfo:+.4f}",
        "core:comment": describe_offset(record),
        **{f"ici:{key}": value for key, value in record.items() if key != "start"},
    }


def _annotate(recording: Recording, path: Path, annotations: list[dict[str, Any]]) -> None:
    """SigMF can point only at a file in its own folder. Elsewhere, the samples are copied."""
    data, meta = recording.files[-1], sigmf.sibling(path, sigmf.META)
    if recording.is_plain and data.resolve().parent == meta.resolve().parent:
        with safe_output(meta) as out:
            out.write(sigmf.metadata(recording.layout, annotations, data.name))
    else:
        with iq_writer(meta, replace(recording.layout, datatype=None), annotations) as write:
            for chunk in recording.chunks():
                write(chunk)
    note(f"wrote {meta}")
