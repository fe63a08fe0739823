# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF metadata, read and written as plain JSON."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .containers import Layout
from .datatypes import Datatype

META, DATA = ".sigmf-meta", ".sigmf-data"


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
    captures = meta.get("captures")
    first = (
        captures[0]
        if isinstance(captures, list) and captures and isinstance(captures[0], dict)
        else {}
    )
    datatype = fields.get("core:datatype")
    layout = Layout(
        datatype=None if datatype is None else Datatype.parse(str(datatype)),
        offset=int(_number(first, "core:header_bytes") or 0),
        sample_rate=_number(fields, "core:sample_rate") or None,
        frequency_hz=_number(first, "core:frequency", -1e18) or None,
    )
    return layout, fields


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
    }
    if layout.sample_rate:
        fields["core:sample_rate"] = layout.sample_rate
    if dataset:
        fields["core:dataset"] = dataset
    if annotations:
        fields["core:extensions"] = [{"name": "ici", "version": "1.0.0", "optional": True}]
    tuning = {"core:frequency": layout.frequency_hz} if layout.frequency_hz else {}
    captures = [{"core:sample_start": start, **tuning} for start in sorted({0, *breaks})]
    return (
        json.dumps(
            {"global": fields, "captures": captures, "annotations": list(annotations)}, indent=2
        ).encode()
        + b"\n"
    )
