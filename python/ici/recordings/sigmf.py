# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata, read and written as plain JSON."""

import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .datatypes import Datatype
from .layout import FREQUENCY, START, Layout
from .streams import Source

META, DATA = ".sigmf-meta", ".sigmf-data"
HEADER_BYTES = "core:header_bytes"
_EXTENSION = {"name": "ici", "version": "1.0.0", "optional": True}
# These describe the data file, so they do not hold for a copy.
_OF_THE_FILE = (
    "datatype version recorder sample_rate dataset trailing_bytes sha512 offset metadata_only "
    "collection"
)


def is_pair(path: Path) -> bool:
    return path.suffix.lower() in (META, DATA)


def sibling(path: Path, suffix: str) -> Path:
    """The other file of a pair, in whatever letter case it exists."""
    wanted = path.with_suffix(suffix)
    if path.suffix.lower() == suffix:
        return path
    if wanted.exists() or not path.parent.is_dir():
        return wanted
    return next(
        (
            other
            for other in path.parent.iterdir()
            if other.stem == path.stem and other.suffix.lower() == suffix
        ),
        wanted,
    )


def _number(section: dict[str, Any], key: str, lowest: float = 0) -> float | None:
    if section.get(key) is None:
        return None
    try:
        value = float(section[key])
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not lowest <= value < 1e18:
        raise ValueError(
            f"{key} in the SigMF metadata is {section[key]!r}: it must be a number from {lowest:g}"
        )
    return value


def parse(text: bytes) -> tuple[Layout, dict[str, Any]]:
    """The layout, and the "global" object."""
    try:
        try:
            meta = json.loads(text)  # it detects a byte-order mark, and UTF-16
        except UnicodeDecodeError:
            meta = json.loads(text.decode("latin-1"))  # the fields that we use are ASCII
    except (ValueError, RecursionError) as error:
        raise ValueError(f"the SigMF metadata is not valid JSON: {error}") from error
    fields = meta.get("global") if isinstance(meta, dict) else None
    if not isinstance(fields, dict):
        raise ValueError('the SigMF metadata has no "global" object')
    if _number(fields, "core:num_channels") not in (None, 1):
        raise ValueError("the SigMF recording has several channels: save one of them alone")
    datatype, origin = fields.get("core:datatype"), int(_number(fields, "core:offset") or 0)
    captures, annotations = (_sections(meta, key, origin) for key in ("captures", "annotations"))
    for capture in captures:
        for key, lowest in ((FREQUENCY, -1e18), (HEADER_BYTES, 0)):
            if value := _number(capture, key, lowest):
                capture[key] = int(value) if key == HEADER_BYTES else value
            else:
                capture.pop(key, None)
    layout = Layout(
        None if datatype is None else Datatype.parse(str(datatype)),
        captures=captures,
        annotations=annotations,
        more_fields={
            key: value
            for key, value in fields.items()
            if key.removeprefix("core:") not in _OF_THE_FILE.split()
        },
    )
    layout.offer(
        "the SigMF metadata",
        sample_rate=_number(fields, "core:sample_rate"),
        frequency_hz=captures[0].get(FREQUENCY) if captures else None,
    )
    return layout, fields


def _sections(meta: dict[str, Any], key: str, origin: int) -> list[dict[str, Any]]:
    """In order, and counted from the file's first sample."""
    found = (
        [each for each in meta[key] if isinstance(each, dict)]
        if isinstance(meta.get(key), list)
        else []
    )
    starts = [int(_number(each, START) or 0) for each in found]
    origin = origin if min(starts, default=0) >= origin else 0
    moved = (each | {START: start - origin} for each, start in zip(found, starts, strict=True))
    return sorted(moved, key=lambda each: each[START])


def n_header_bytes(layout: Layout) -> int:
    return sum(capture.get(HEADER_BYTES, 0) for capture in layout.captures)


def samples_in(source: Source, layout: Layout) -> Iterator[bytes]:
    """The data file's bytes, without each capture's header."""
    assert layout.datatype
    n_given, n_bytes = 0, 1 << 62 if layout.n_bytes is None else layout.n_bytes
    for capture in layout.captures:
        if HEADER_BYTES in capture:
            end = min(capture[START] * layout.datatype.sample_bytes, n_bytes)
            yield from source.blocks(end - n_given)
            source.skip(capture[HEADER_BYTES])
            n_given = end
    yield from source.blocks(n_bytes - n_given)


def metadata(
    layout: Layout,
    annotations: Sequence[dict[str, Any]] = (),
    dataset: str | None = None,
    breaks: Sequence[int] = (),
) -> bytes:
    """`dataset` names a data file that is not the pair's. A capture starts at each break."""
    assert layout.datatype
    fields: dict[str, Any] = {
        "core:datatype": layout.datatype.name,
        "core:version": "1.2.0",
        "core:recorder": "gr-ici",
        **layout.more_fields,
    }
    if layout.sample_rate:
        fields["core:sample_rate"] = layout.sample_rate
    if dataset:
        fields["core:dataset"] = dataset
    if annotations:
        others = fields.get("core:extensions")
        others = others if isinstance(others, list) else []
        fields["core:extensions"] = others + [_EXTENSION] * (_EXTENSION not in others)
    captures: dict[int, dict[str, Any]] = {start: {START: start} for start in (0, *breaks)}
    captures |= {capture[START]: dict(capture) for capture in layout.captures}
    for start, capture in captures.items():
        capture.pop(HEADER_BYTES, None)
        if frequency_hz := layout.frequency_at(start):
            capture[FREQUENCY] = frequency_hz
    sections = {
        "captures": [captures[start] for start in sorted(captures)],
        "annotations": sorted([*layout.annotations, *annotations], key=lambda each: each[START]),
    }
    return json.dumps({"global": fields, **sections}, indent=2).encode() + b"\n"
