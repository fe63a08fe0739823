# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a recording in whichever form it was saved."""

import lzma
import sys
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO

from ..arrays import Samples
from . import sigmf
from .containers import Layout, npy_layout, wav_layout
from .datatypes import KNOWN, Datatype
from .pipes import has_paused, widen_pipe

CHUNK_LEN = 1 << 16
_ARCHIVE_ERRORS = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    UnicodeError,
)
_ARCHIVE_ENDINGS = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".sigmf.tar")
_Opener = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass
class Recording:
    """Samples that are read a chunk at a time. Make one with `open_recording`."""

    name: str
    layout: Layout
    open_data: _Opener
    files: list[Path] = field(default_factory=list)  #: all that it reads, the data last
    is_plain: bool = False  #: the data file holds samples and nothing else

    @property
    def is_pipe(self) -> bool:
        """Whether it can be read only once."""
        return not (self.files and self.files[-1].is_file())

    @property
    def n_samples(self) -> int | None:
        """None for a pipe."""
        if self.layout.n_bytes is None or self.layout.datatype is None:
            return None
        return self.layout.n_bytes // self.layout.datatype.sample_bytes

    def chunks(self, on_pause: Callable[[], object] | None = None) -> Iterator[Samples]:
        """`on_pause` is called when a pipe has no more for now."""
        datatype, left = self.layout.datatype, self.layout.n_bytes
        assert datatype
        chunk_bytes, rest, is_empty = CHUNK_LEN * datatype.sample_bytes, b"", True
        with self.open_data() as stream:
            if self.layout.offset:
                stream.seek(self.layout.offset)
            is_pipe = widen_pipe(stream)
            read = getattr(stream, "read1", stream.read)  # a live pipe is not waited on
            while fresh := read(chunk_bytes if left is None else min(left, chunk_bytes)):
                left = None if left is None else left - len(fresh)
                data = rest + fresh
                n_whole = len(data) - len(data) % datatype.sample_bytes
                rest = data[n_whole:]
                if n_whole:
                    is_empty = False
                    yield datatype.decode(data[:n_whole])
                if is_pipe and on_pause and has_paused(stream):
                    on_pause()
        if is_empty:
            raise ValueError(f"{self.name} is empty: it holds no samples")
        if rest:
            warnings.warn(
                f"{self.name} ends in part of a sample: {len(rest)} trailing bytes were ignored",
                stacklevel=2,
            )


def open_recording(
    source: str | Path,
    datatype: str | None = None,
    sample_rate: float | None = None,
    frequency_hz: float | None = None,
) -> Recording:
    """Raw IQ, WAV, .npy, SigMF, or "-" for standard input. Arguments override metadata.

    Anything that it cannot read raises a ValueError that names the cause.
    """
    given = Datatype.parse(datatype) if datatype else None
    try:
        recording = _open_stdin() if str(source) == "-" else _open_path(Path(source), given)
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from error
    layout = recording.layout
    layout.datatype = given or layout.datatype
    layout.sample_rate = sample_rate or layout.sample_rate
    layout.frequency_hz = frequency_hz or layout.frequency_hz
    if layout.n_bytes == 0 or recording.n_samples == 0:
        raise ValueError(f"{recording.name} is empty: it holds no samples")
    if layout.datatype is None:
        raise ValueError(f"the datatype of {recording.name} is unknown: give --datatype ({KNOWN})")
    return recording


def _header_layout(stream: IO[bytes]) -> Layout | None:
    magic = stream.peek(12)[:12]  # type: ignore[attr-defined]
    if magic[:4] in (b"RIFF", b"RF64") and magic[8:] == b"WAVE":
        return wav_layout(stream)
    return npy_layout(stream) if magic.startswith(b"\x93NUMPY") else None


def _open_stdin() -> Recording:
    layout = _header_layout(sys.stdin.buffer) or Layout()
    layout.offset = 0  # the header has been read
    return Recording("standard input", layout, lambda: nullcontext(sys.stdin.buffer))


def _open_path(path: Path, given: Datatype | None) -> Recording:
    if not path.exists() and Path(f"{path}{sigmf.META}").exists():
        path = Path(f"{path}{sigmf.META}")
    if not path.exists() or path.is_dir():
        raise ValueError("it is a folder, not a recording" if path.is_dir() else "no such file")
    if not path.is_file():  # a named pipe
        return Recording(str(path), Layout(Datatype.of_file(path)), lambda: path.open("rb"), [path])
    if path.name.lower().endswith(_ARCHIVE_ENDINGS):
        return _open_archive(path)
    if sigmf.is_pair(path) and (sigmf.sibling(path, sigmf.META).exists() or not given):
        return _open_pair(path)
    with path.open("rb") as stream:
        layout = _header_layout(stream)
    if (
        layout is None
        and path.suffix.lower() in (".wav", ".npy")
        and not given
        and path.stat().st_size
    ):
        raise ValueError(f"it has no {path.suffix} header: if it is raw IQ, give --datatype")
    return _file_recording([path], layout or Layout(Datatype.of_file(path)))


def _file_recording(files: list[Path], layout: Layout, n_trailing_bytes: int = 0) -> Recording:
    data = files[-1]
    size = data.stat().st_size
    available = max(0, size - layout.offset - n_trailing_bytes)
    layout.n_bytes = min(available, layout.n_bytes or available)
    return Recording(str(data), layout, lambda: data.open("rb"), files, layout.n_bytes == size)


def _open_pair(path: Path) -> Recording:
    meta = sigmf.sibling(path, sigmf.META)
    if not meta.exists():
        raise ValueError(f"its metadata, {meta.name}, is missing: restore it, or give --datatype")
    layout, fields = sigmf.parse(meta.read_bytes())
    dataset = fields.get("core:dataset")
    data = meta.parent / Path(str(dataset)).name if dataset else sigmf.sibling(path, sigmf.DATA)
    if not data.is_file():
        raise ValueError(f"its samples, {data.name}, are missing")
    trailing = fields.get("core:trailing_bytes")
    return _file_recording([meta, data], layout, trailing if isinstance(trailing, int) else 0)


@contextmanager
def _members(path: Path) -> Iterator[dict[str, tuple[int, Callable[[], IO[bytes]]]]]:
    """Each file's size and opener, by name. Nothing is extracted to the disk."""
    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as zipped:
                yield {
                    info.filename: (info.file_size, partial(zipped.open, info))
                    for info in zipped.infolist()
                }
        else:
            with tarfile.open(path) as tar:
                yield {
                    info.name: (info.size, partial(tar.fileobject, tar, info))
                    for info in tar
                    if info.isfile()
                }
    except _ARCHIVE_ERRORS as error:
        raise ValueError(f"the archive {path.name} is damaged, or cannot be read") from error


def _open_archive(path: Path) -> Recording:
    with _members(path) as members:
        # macOS adds a "._" twin to each file.
        names = [name for name in members if not Path(name).name.startswith("._")]
        metas, datas = (
            [name for name in names if name.lower().endswith(end)]
            for end in (sigmf.META, sigmf.DATA)
        )
        if len(metas) != 1 or len(datas) != 1:
            raise ValueError(
                f"the archive holds {len(metas)} metadata and {len(datas)} data files: it "
                "needs one of each"
            )
        layout, _ = sigmf.parse(members[metas[0]][1]().read())
        layout.n_bytes = max(0, members[datas[0]][0] - layout.offset)

    @contextmanager
    def open_data() -> Iterator[IO[bytes]]:
        with _members(path) as members:
            yield members[datas[0]][1]()

    return Recording(str(path), layout, open_data, [path])
