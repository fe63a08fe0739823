# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a file's form from its first bytes, and hands it to that form's reader."""

import re
from collections.abc import Iterator
from pathlib import Path

from . import arrays, meta_sink, text, wav
from .datatypes import Datatype
from .layout import Layout
from .streams import COMPRESSED_SUFFIXES, Source

__all__ = ["Layout", "unpack"]

_N_SNIFFED_BYTES = 4096
_UNPACK, _CONVERT = "unpack it first", "convert it to WAV, with sox or ffmpeg"
_EXPORT = "export its samples as raw IQ"
#: What is not read: its first bytes, its suffixes, and the mend.
_OTHER_FORMS = {
    "a zip archive, a spreadsheet or an .npz file": (
        rb"PK\x03\x04",
        ".zip .xlsx .ods .npz",
        "unpack it, or save it as CSV or .npy",
    ),
    "an Excel file": (rb"\xd0\xcf\x11\xe0\xa1\xb1", ".xls", "save it as CSV"),
    "a 7-Zip archive": (rb"7z\xbc\xaf\x27\x1c", ".7z", _UNPACK),
    "a RAR archive": (rb"Rar!\x1a\x07", ".rar", _UNPACK),
    "Zstandard data": (rb"\x28\xb5\x2f\xfd", ".zst", _UNPACK),
    "a tar archive": (None, ".tar .tgz .coco", _UNPACK),
    "FLAC audio": (rb"fLaC\0", ".flac", _CONVERT),
    "Ogg audio": (rb"OggS\0", ".ogg .opus", _CONVERT),
    "MPEG audio": (rb"ID3[\x02-\x04]\0", ".mp3 .m4a .aac", _CONVERT),
    "AIFF audio": (rb"(?s)FORM....AIF", ".aiff .aif", _CONVERT),
    "Wave64 audio": (rb"riff\x2e\x91", ".w64", _CONVERT),
    "a big-endian WAV file": (rb"(?s)RIFX....WAVE", "", _CONVERT),
    "an HDF5 file": (rb"\x89HDF\r\n", ".h5 .hdf5", _EXPORT),
    "a Midas BLUE file": (rb"BLUE(IEEE|EEEI)", ".blue", _EXPORT),
    "an SDRangel recording": (None, ".sdriq", "convert it to WAV in SDRangel"),
    "a TDMS file": (rb"TDSm", ".tdms", _EXPORT),
    "a packet capture": (
        rb"\xd4\xc3\xb2\xa1\x02|\x0a\x0d\x0d\x0a",
        ".pcap .pcapng",
        "give samples",
    ),
    "an image": (
        rb"\x89PNG\r\n|(?s:\xff\xd8\xff.{3}(JFIF|Exif))",
        ".png .jpg .jpeg",
        "give samples",
    ),
}


def plain_name(path: Path) -> Path:
    """Without the suffix of a compression."""
    return path.with_suffix("") if path.suffix.lower() in COMPRESSED_SUFFIXES else path


def unpack(
    source: Source, path: Path, given: Datatype | None, file_len: int | None
) -> tuple[Layout, Iterator[bytes]]:
    """The layout, and the samples' bytes. `file_len` is None for a pipe."""
    source, path = source.decompressed(), plain_name(path)
    file_len = None if source.is_compressed else file_len
    start, suffix = source.peek(12), path.suffix.lower()
    layout, blocks = _by_header(source, start, suffix, file_len) or _by_name(source, path, given)
    if file_len is not None and layout.n_bytes is None and layout.offset:
        layout.n_bytes = file_len - layout.offset
    return layout, blocks


def _by_header(
    source: Source, start: bytes, suffix: str, file_len: int | None
) -> tuple[Layout, Iterator[bytes]] | None:
    if re.match(wav.MAGIC, start):
        return wav.read_wav(source, file_len)
    if re.match(arrays.NPY_MAGIC, start):
        return arrays.read_npy(source)
    if re.match(meta_sink.MAGIC, start):
        return meta_sink.read_inline(source)
    if re.match(arrays.MAT_MAGIC, start) or (suffix == ".mat" and b"\0" in start):
        return arrays.read_mat(source, file_len)
    for name, (magic, suffixes, mend) in _OTHER_FORMS.items():
        if (magic and re.match(magic, start)) or suffix in suffixes.split():
            raise ValueError(f"it is {name}, which is not read: {mend}")
    return None


def _by_name(source: Source, path: Path, given: Datatype | None) -> tuple[Layout, Iterator[bytes]]:
    suffix, named = path.suffix.lower(), Datatype.of_file(path)
    # A live pipe of a known datatype must not be kept waiting for a look at its start.
    is_known_pipe = given and not source.is_compressed and not source.stream.seekable()
    if not is_known_pipe and (start := source.peek(_N_SNIFFED_BYTES)):
        is_named_text = suffix in (*text.SUFFIXES, ".mat")
        if text.has_rows(start) or (is_named_text and (not given or text.is_text(start))):
            return text.read_text(source)
        if suffix in (".wav", ".npy") and not given:
            raise ValueError(f"it has no {path.suffix} header: if it is raw IQ, give --datatype")
    return Layout(named, is_raw=True), source.blocks()
