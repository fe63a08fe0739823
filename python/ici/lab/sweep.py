# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps that run in parallel and resume."""

import csv
import io
import itertools
import json
import math
import warnings
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import asdict, fields
from functools import partial
from pathlib import Path

from tqdm import tqdm

from ..recordings import safe_output
from .settings import Point, Result, Sweep
from .trials import run_point, why_not
from .workers import run_all

JOURNAL, JOURNAL_VERSION = "points.jsonl", 1


def compare(
    sweep: Sweep,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Result]:
    """Runs a sweep. With `out`, it resumes there, and writes results.csv and index.html.

    >>> plain, paired = compare(Sweep(methods=("none", "self-cancel"), cfos=(0.3,), ebn0s_db=(6,)))
    >>> paired.ber < plain.ber / 10
    True
    """
    points, left_out = _points(sweep)
    journal = None if out is None else Path(out, JOURNAL)
    done = {result.point: result for result in (_resume(journal, sweep) if journal else ())}
    for reason in left_out:
        warnings.warn(f"left out, because {reason}", stacklevel=2)
    outcomes = run_all(
        partial(run_point, sweep),
        [point for point in points if point not in done],
        workers,
        scheduler,
    )
    with (
        tqdm(
            total=len(points), initial=len(done), unit="point", disable=None if progress else True
        ) as bar,
        closing(outcomes),
    ):
        for result in outcomes:
            done[result.point] = result
            if journal:
                with journal.open("a") as lines:
                    lines.write(json.dumps(asdict(result)) + "\n")
            bar.update()
    results = [done[point] for point in points]
    if out is not None:
        from .report import write_report

        _write_csv(Path(out, "results.csv"), results)
        write_report(Path(out), sweep, results)
    return results


def _points(sweep: Sweep) -> tuple[list[Point], list[str]]:
    """The points that can be run, and why the others cannot."""
    names = dict.fromkeys([*sweep.methods, *["stock"] * (sweep.receiver == "real")])
    points = [
        Point(*values)
        for values in itertools.product(names, sweep.modulations, sweep.cfos, sweep.ebn0s_db)
    ]
    reasons = {point: why_not(sweep, point) for point in points}
    distinct = dict.fromkeys(filter(None, reasons.values()))
    if all(reasons.values()):
        raise ValueError("there is nothing to compare: " + "; ".join(distinct))
    return [point for point in points if not reasons[point]], list(distinct)


def _resume(journal: Path, sweep: Sweep) -> Iterable[Result]:
    """The journal's first line holds the settings, and each other line a point."""
    settings = json.loads(json.dumps({"version": JOURNAL_VERSION, **asdict(sweep)}, default=str))
    journal.parent.mkdir(parents=True, exist_ok=True)
    text = journal.read_bytes() if journal.exists() else b""
    lines = text.split(b"\n")[:-1]  # an interruption can leave the last one unfinished
    try:
        stored, *rows = map(json.loads, lines or [json.dumps(settings).encode()])
        changed = [name for name in settings if stored.get(name) != settings[name]]
        results = [] if changed else [Result(**row) for row in rows]
    except (ValueError, TypeError, AttributeError) as error:
        raise ValueError(f"{journal} is damaged: delete it to start again") from error
    if changed:
        raise ValueError(
            f"{journal.parent} holds a sweep with other settings ({', '.join(changed)}): "
            "choose another --out, or delete it"
        )
    with safe_output(journal) as out:
        out.write("".join(json.dumps(entry) + "\n" for entry in (stored, *rows)).encode())
    return results


def _write_csv(path: Path, results: Sequence[Result]) -> None:
    names = [field.name for field in fields(Result) if field.name != "cpu_ns_per_sample"]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(names)
    for result in results:
        values = (getattr(result, name) for name in names)
        writer.writerow(
            ("" if math.isnan(value) else f"{value:.6g}") if isinstance(value, float) else value
            for value in values
        )
    with safe_output(path) as out:
        out.write(text.getvalue().encode())
