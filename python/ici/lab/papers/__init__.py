# SPDX-License-Identifier: GPL-3.0-or-later
"""Regenerates the results of the four sources, and checks what their text claims."""

from functools import partial
from pathlib import Path

from tqdm import tqdm

from ..page import Page
from ..workers import run_all
from . import amasa, kaur, milosevic, zabala_blanco
from .study import Claim, Finding, Study

_PAPERS = (zabala_blanco, amasa, kaur, milosevic)
_HEADER = ("Claim", "Measured", "Holds", "Why")


def _run(out: Path, quick: bool, study: Study) -> tuple[Study, Finding]:
    name = f"{study.__module__.rpartition('.')[2]}_{study.__name__}.png"
    return study, study(out / name, quick)


def regenerate(
    out: str | Path, quick: bool = False, workers: int | None = None, progress: bool = False
) -> list[Claim]:
    """Writes the figures, claims.md and index.html. `quick` runs fewer trials."""
    out = Path(out)
    out.mkdir(parents=True, exist_ok=True)
    studies = [study for paper in _PAPERS for study in paper.STUDIES]
    findings = dict(
        tqdm(
            run_all(partial(_run, out, quick), studies, workers),
            total=len(studies),
            unit="figure",
            disable=None if progress else True,
        )
    )

    page, markdown = Page("The papers' results, regenerated"), []
    for paper in _PAPERS:
        own = [findings[study] for study in paper.STUDIES]
        rows = [
            (claim.text, claim.measured, claim.verdict, claim.why_not)
            for finding in own
            for claim in finding.claims
        ]
        page.heading(paper.AUTHOR)
        page.paragraph(f"“{paper.TITLE}”. {paper.SOURCE} {paper.SET_UP}")
        page.table(_HEADER, rows)
        for study, finding in zip(paper.STUDIES, own, strict=True):
            page.paragraph(study.__doc__)
            page.image(finding.figure, study.__doc__)
        markdown += [
            f"## {paper.AUTHOR}",
            "",
            f'"{paper.TITLE}". {paper.SOURCE} {paper.SET_UP}',
            "",
        ]
        markdown += ["| " + " | ".join(row) + " |" for row in (_HEADER, ("---",) * 4, *rows)] + [""]
    page.write(out / "index.html")
    (out / "claims.md").write_text("\n".join(markdown), encoding="utf-8")
    return [claim for study in studies for claim in findings[study].claims]
