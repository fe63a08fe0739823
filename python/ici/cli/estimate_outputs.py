# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that gr_ici estimate writes."""

import io
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import survey
from .._native import kernels
from ..recordings import Recording, iq_writer, safe_output, sigmf
from .output import describe_offset, note


def plot(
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


def write_corrected(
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


def annotation(found: survey.Measurement, record: dict[str, Any]) -> dict[str, Any]:
    return {
        "core:sample_start": found.start,
        "core:sample_count": found.length,
        "core:label": f"CFO {found.cfo:+.4f}",
        "core:comment": describe_offset(record),
        **{f"ici:{key}": value for key, value in record.items() if key != "start"},
    }


def annotate(recording: Recording, path: Path, annotations: list[dict[str, Any]]) -> None:
    """SigMF may point only at a file in its own folder that is no SigMF data file.

    Other samples get a second name or a copy, as the pair of the new metadata.
    """
    meta, data = sigmf.sibling(path, sigmf.META), recording.files[-1]
    is_beside = data.resolve().parent == meta.resolve().parent and not sigmf.is_pair(data)
    if recording.is_plain and (is_beside or _link(data, sigmf.sibling(path, sigmf.DATA))):
        with safe_output(meta) as out:
            out.write(
                sigmf.metadata(recording.layout, annotations, data.name if is_beside else None)
            )
    else:
        with iq_writer(meta, replace(recording.layout, datatype=None), annotations) as write:
            for chunk in recording.chunks():
                write(chunk)
    note(f"wrote {meta}")


def _link(data: Path, name: Path) -> bool:
    """A second name for SigMF data takes no room. An older copy stays if that fails."""
    with suppress(OSError):
        if sigmf.is_pair(data):
            os.link(data, name)
            return True
    return False
