# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples as text: pairs or complex numbers, as people, programs and spreadsheets save them."""

import codecs
import itertools
import re
import statistics
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .datatypes import Datatype
from .layout import Layout
from .streams import Source

SUFFIXES = (".txt", ".csv", ".tsv", ".asc")
_MOST_LINE_LEN = 1 << 20
_MOST_TITLE_LINES = 200
_N_JUDGED_ROWS = 1000
_NAMES = {
    "i": ("i", "re", "real", "inphase", "in-phase"),
    "q": ("q", "im", "imag", "imaginary", "quadrature"),
}
_CLEANING = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{NO-BREAK SPACE}": " ", "\x1a": None, "\ufeff": None}
    | dict.fromkeys("\"'()[]{}")
)
_Line = tuple[int, str]


def _cleaned(line: str) -> str:
    line = line if line.isascii() else unicodedata.normalize("NFKC", line)
    if "(" in line:  # an accountant's minus
        line = re.sub(r"\(([\d.,]+)\)" if ";" in line else r"\(([\d.]+)\)", r"-\1", line)
    # Quoted cells may have decimal commas.
    return line.replace('","', ";").replace('", "', ";").translate(_CLEANING)


def _encoding(start: bytes) -> str:
    for name in ("utf-32", "utf-16"):
        if start.startswith(tuple("\ufeff".encode(name + order) for order in ("-le", "-be"))):
            return name
    if len(start) >= 8 and not any(start[1:8:2]) and all(start[0:8:2]):
        return "utf-16-le"
    return (
        "utf-16-be" if len(start) >= 8 and not any(start[0:8:2]) and all(start[1:8:2]) else "utf-8"
    )


def is_text(start: bytes) -> bool:
    """Whether these first bytes of a file have no control characters, as raw samples would."""
    return not re.search(r"[\x00-\x08\x0e-\x19\x7f]", start.decode(_encoding(start), "ignore"))


def has_rows(start: bytes) -> bool:
    """Whether these first bytes of a file end in rows of numbers."""
    text = _cleaned(start.decode(_encoding(start), "ignore")).lower()
    rows = [row for line in text.splitlines()[:-1] if (row := line.strip(" \t,;"))][-4:]
    rows = rows or [text] * 4 * (len(text) > 400)  # a row vector
    return len(rows) == 4 and is_text(start) and all(map(_is_numbers, rows))


def _is_numbers(row: str) -> bool:
    cells = re.split(r"[\s;|]+|,", row[:400])[: -1 if len(row) > 400 else None]
    return (
        bool(row)
        and all(re.fullmatch(r"([-+.\de]|nan|inf)*[ij]?", cell) for cell in cells)
        and bool(re.search(r"\d|nan|inf", row))
    )


def _line_batches(source: Source) -> Iterator[list[_Line]]:
    """Numbered, cleaned, and without blank lines and comments."""
    decoder = codecs.getincrementaldecoder(_encoding(source.peek(8)))("replace")
    rest, n_before = "", 0
    for block in itertools.chain(source.blocks(), [b""]):
        text = rest + decoder.decode(block, not block).lower()
        lines = text.splitlines(keepends=True)
        rest, n_lines = lines.pop() if block and lines else "", len(lines)
        if len(rest) > _MOST_LINE_LEN:  # a row vector: it is cut between two numbers
            cut = max(rest.rfind(mark) for mark in ("i,", "j,", "i\t", "j\t", "i;", "j ", "i ")) + 1
            if not cut:
                raise ValueError(
                    f"line {n_before + n_lines + 1} is too long: save a pair to a line"
                )
            lines.append(rest[:cut])
            rest = rest[cut:]
        rows = (_cleaned(line).strip(" \t\r\n,;|") for line in lines)
        yield [(number, row) for number, row in enumerate(rows, n_before + 1) if row]
        n_before += n_lines


@dataclass
class _Form:
    """How the rows are written."""

    has_decimal_comma: bool
    is_complex: bool
    n_columns: int = 0
    columns: tuple[int, ...] = (0, 1)

    def cells(self, text: str) -> list[str]:
        text = text.replace(",", "." if self.has_decimal_comma else " ")
        text = text.replace(";", " ").replace("|", " ")
        if self.is_complex:
            text = re.sub(r"(?<=[\d.]) *([-+]) *(?=[-+\d.e]+[ij])", r"\1", text)
            text = re.sub(r"i(?!nf)", "j", text).replace("+-", "-")
        return text.split()

    def parse(self, rows: list[str]) -> np.ndarray:
        if self.is_complex and not self.n_columns:
            return np.array([complex(cell) for cell in self.cells("\n".join(rows))], np.complex64)
        # A mark after each row shows whether all have as many cells.
        cells = self.cells(" \0 ".join(rows) + " \0")
        step = self.n_columns + 1
        if len(cells) != step * len(rows) or set(cells[step - 1 :: step]) != {"\0"}:
            raise ValueError("a row has another number of cells")
        convert, dtype = (complex, np.complex64) if self.is_complex else (float, np.float32)
        with np.errstate(over="ignore"):
            return np.array([list(map(convert, cells[at::step])) for at in self.columns], dtype).T


def _judge(titles: list[str], rows: list[_Line]) -> _Form:
    texts = [text[:4000] for _, text in rows]
    # A comma with digits on both sides is a decimal one if something else parts the cells.
    is_parted = all(re.search(r"[\d.ij] *[;\t|]|[\dij] +[-+\d]", text) for text in texts)
    has_commas = any(re.search(r"\d,\d", text) for text in texts)
    is_complex = any(re.search(r"[\d.][ij]", text) for text in texts)
    has_points = any("." in text for text in texts)
    form = _Form(has_commas and not has_points and (is_parted or is_complex), is_complex)
    if is_complex:
        if any(re.search(r"[ij],", text) for text in texts):
            form.has_decimal_comma = False
        widths = {len(form.cells(text)) for text in texts}
        if widths == {2} and not any("j" in form.cells(text)[0] for text in texts):
            form.n_columns, form.columns = 2, (1,)  # after an index
        elif len(rows) > 3 and min(widths) > 1 and max(map(len, texts)) < 4000:
            raise ValueError(f"line {rows[0][0]} has several complex numbers: save one column")
        return form
    if form.has_decimal_comma and not any(
        re.search(r",(?!\d{3}\b)|\b0,|\d{4},", text) for text in texts
    ):
        raise ValueError(
            f"in line {rows[0][0]}, {texts[0][:40]!r}, a comma may mark decimals or thousands: "
            "save the numbers with decimal points and no grouping"
        )
    form.n_columns = statistics.mode(len(form.cells(text)) for text in texts)
    form.columns = _columns(form, titles, rows)
    return form


def _header(title: str) -> tuple[str, int, list[int]]:
    """What parts its names, how many it has, and the places of I and Q if it names both."""
    parting = next((mark for mark in "\t;," if mark in title), r"[\s|]+")
    names = [set(re.findall(r"[a-z-]+", name)) for name in re.split(parting, title.strip("#% "))]
    places = [
        [at for at, words in enumerate(names) if words & set(known)] for known in _NAMES.values()
    ]
    return (
        parting,
        len(names),
        [each[0] for each in places] * all(len(each) == 1 for each in places)
        if all(places)
        else [],
    )


def _named_columns(title: str, batches: Iterator[list[_Line]]) -> Iterator[list[_Line]]:
    """For rows that have words in other columns."""
    parting, n_names, places = _header(title)

    def picked(row: str) -> str:
        cells = re.split(parting, row)
        return ";".join(cells[at] for at in places) if max(places) < len(cells) <= n_names else row

    return ([(number, picked(row)) for number, row in batch] for batch in batches)


def _is_title(row: str) -> bool:
    """A first sample with a fault in it must not pass for one."""
    return not _is_numbers(row) and not (
        row[0] not in "#%/"
        and re.fullmatch(r"[^,;\t]*[,;\t] *-?\d+\.\d+|-?\d+\.\d+ *[,;\t][^,;\t]*", row)
        and not re.search(r"rate|freq|version|gain|[:=]", row)
    )


def _columns(form: _Form, titles: list[str], rows: list[_Line]) -> tuple[int, ...]:
    """Those of I and Q, or the one of real samples."""
    for title in reversed(titles):
        _, n_names, places = _header(title)
        # A first column with no name is an index, as pandas writes it.
        if places and (n_unnamed := form.n_columns - n_names) in (0, 1):
            return tuple(place + n_unnamed for place in places)
    form.columns = (0,)
    steps = np.diff(_parse(form, rows).ravel())
    is_named_index = titles and re.match(r"\W*(t\b|time|index|n\b|sample)", titles[-1])
    is_rising = form.n_columns > 1 and len(steps) > 3 and steps.min() > 0
    has_index = is_rising and (form.n_columns == 3 or is_named_index)
    columns = tuple(range(int(bool(has_index)), form.n_columns))
    if len(columns) > 2:
        raise ValueError(
            f"line {rows[0][0]} has {form.n_columns} numbers: save I and Q alone, or name their "
            "columns I and Q. With decimal commas, part them by semicolons"
        )
    return columns


def _parse(form: _Form, rows: list[_Line]) -> np.ndarray:
    try:
        return form.parse([text for _, text in rows])
    except ValueError:
        if len(rows) > 1:  # halves it until the line is found
            _parse(form, rows[: len(rows) // 2])
            _parse(form, rows[len(rows) // 2 :])
        number, text = rows[0]
        raise ValueError(f"line {number}, {text[:60]!r}, is not a sample like the others") from None


def read_text(source: Source) -> tuple[Layout, Iterator[bytes]]:
    batches = _line_batches(source)
    titles: list[str] = []
    rows: list[_Line] = []
    while (batch := next(batches, None)) is not None:
        rows += batch
        while rows and len(titles) <= _MOST_TITLE_LINES and _is_title(rows[0][1]):
            titles.append(rows.pop(0)[1])
            if (
                _header(titles[-1])[2]
                and rows
                and re.search(r"\d.*[a-z]{3}|[a-z]{3}.*\d", rows[0][1])
                and not _is_numbers(rows[0][1])
            ):
                batches = _named_columns(titles.pop(), itertools.chain([rows], batches))
                rows = next(batches)
        if len(rows) >= _N_JUDGED_ROWS or any(len(text) > 4000 for _, text in rows[:1]):
            break
    if not rows or len(titles) > _MOST_TITLE_LINES:
        raise ValueError("it is text, but has no rows of numbers: save a pair of I and Q to a line")
    form = _judge(titles, _without_comments(rows)[:_N_JUDGED_ROWS])
    is_real = len(form.columns) == 1 and not form.is_complex
    blocks = (
        _parse(form, kept).tobytes()
        for batch in itertools.chain([rows], batches)
        if (kept := _without_comments(batch))
    )
    return Layout(Datatype("f", 32, is_real=is_real), is_converted=True), blocks


def _without_comments(rows: list[_Line]) -> list[_Line]:
    return [row for row in rows if row[1][0] not in "#%/"]
