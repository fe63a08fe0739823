# SPDX-License-Identifier: GPL-3.0-or-later
"""What a recording's name, and the files beside it, say about it."""

import re
from pathlib import Path

from . import meta_sink
from .layout import Layout
from .streams import Source

_SMALL_FILE_BYTES = 4096
_SCALES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}


def add_from_name(layout: Layout, name: str) -> Layout:
    """gqrx's names, and those of SDR#, SDR++, HDSDR and SDRuno.

    >>> gqrx = add_from_name(Layout(), "gqrx_20240101_120000_915000000_2000000_fc.raw")
    >>> gqrx.frequency_hz, gqrx.sample_rate
    (915000000.0, 2000000.0)
    >>> add_from_name(Layout(), "HDSDR_20240101_120000Z_7100kHz_RF.wav").frequency_hz
    7100000.0
    """
    name, origin = name.lower(), "the file's name"
    if found := re.search(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc", name):
        return layout.offer(origin, frequency_hz=float(found[1]), sample_rate=float(found[2]))
    is_demodulated = "_af." in name
    found = re.search(
        r"(?:sdrsharp|baseband|hdsdr|sdruno)(?:_.*?)?_(\d+(?:\.\d+)?)([kmg]?)hz", name
    )
    if found and not is_demodulated:
        layout.offer(origin, frequency_hz=float(found[1]) * _SCALES[found[2]])
    return layout


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_SMALL_FILE_BYTES)


def _portapack_values(path: Path) -> dict[str, float]:
    text = _start_of(path).replace(b"\0", b"").decode("latin-1")
    keys = {"sample_rate": "sample_rate", "center_frequency": "frequency_hz"}
    found = re.findall(r"(sample_rate|center_frequency) *= *(\d+(?:\.\d*)?)", text)
    return {keys[key]: float(value) for key, value in found}


def _beside(path: Path, *suffixes: str) -> Path | None:
    spelled = (path.with_suffix(each) for suffix in suffixes for each in (suffix.upper(), suffix))
    return next((other for other in spelled if other != path and other.is_file()), None)


def samples_of(path: Path) -> Path:
    """The recording that a PortaPack's .TXT or a detached header describes, or the path itself."""
    if path.suffix.lower() == ".hdr" and path.with_suffix("").is_file():
        return path.with_suffix("")
    if path.suffix.lower() == ".txt" and _portapack_values(path):
        if not (samples := _beside(path, ".c16", ".c8")):
            raise ValueError(
                f"it describes a PortaPack's recording, but {path.stem}.C16 is missing"
            )
        return samples
    return path


def add_from_files(layout: Layout, path: Path) -> list[Path]:
    """Gives the files that it has read."""
    detached = Path(f"{path}.hdr")
    if detached.is_file() and re.match(meta_sink.MAGIC, _start_of(detached)):
        with detached.open("rb") as file:
            told = meta_sink.read_detached(Source(file))
        layout.captures = told.captures
        layout.datatype = told.datatype
        layout.offer(detached.name, sample_rate=told.sample_rate, frequency_hz=told.frequency_hz)
        return [detached]
    if (notes := _beside(path, ".txt")) and (values := _portapack_values(notes)):
        layout.offer(notes.name, **values)
        return [notes]
    return []
