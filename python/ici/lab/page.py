# SPDX-License-Identifier: GPL-3.0-or-later
"""A self-contained HTML page."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from ..recordings import safe_output

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1d2733; background: #fff;
  max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: .3rem } h2 { margin-top: 2.2rem; border-bottom: 1px solid #d8dee6 }
p { max-width: 50rem } img { max-width: 100%; max-height: 90rem } div { overflow-x: auto }
table { border-collapse: collapse; margin: 1rem 0; font-size: .92rem;
  font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .35rem .9rem;
  border-bottom: 1px solid #e4e8ee; white-space: pre-line }
th { background: #f2f5f8 } summary { cursor: pointer }
"""


class Page:
    def __init__(self, title: str) -> None:
        self._title, self._parts = escape(title), [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def image(self, path: Path, description: str) -> None:
        data = base64.b64encode(path.read_bytes()).decode()
        self._parts.append(f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">')

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], folded_as: str = ""
    ) -> None:
        def row(cells: Sequence[object], tag: str) -> str:
            return (
                "<tr>"
                + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells)
                + "</tr>\n"
            )

        body = row(header, "th") + "".join(row(cells, "td") for cells in rows)
        table = f"<div><table>{body}</table></div>"
        self._parts.append(
            f"<details><summary>{escape(folded_as)}</summary>{table}</details>"
            if folded_as
            else table
        )

    def write(self, path: Path) -> None:
        head = (
            '<meta charset="utf-8"><meta name="viewport" '
            f'content="width=device-width"><title>{self._title}</title><style>{_STYLE}</style>'
        )
        with safe_output(path) as out:
            out.write(
                "\n".join(
                    [
                        f'<!doctype html><html lang="en"><head>{head}</head><body>',
                        *self._parts,
                        "</body></html>\n",
                    ]
                ).encode()
            )
