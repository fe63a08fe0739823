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
from . import companions, sigmf
from .audio import analytic
from .containers import plain_name, unpack
from .datatypes import KNOWN, Datatype
from .layout import FREQUENCY, Layout
from .pipes import has_paused, widen_pipe
from .streams import COMPRESSED_SUFFIXES, Source, as_stream

CHUNK_LEN = 1 << 16
_NEEDS_A_CENTRE = (
    "is real-valued, as mono audio is: give the signal's centre in it, such as --freq 1500, or a "
    "recording of both I and Q"
)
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
_Opener = Callable[[], AbstractContextManager[Iterator[bytes]]]


@dataclass
class Recording:
    """Samples that are read a chunk at a time. Make one with `open_recording`."""

    name: str
    layout: Layout
    open_blocks: _Opener  #: gives the samples' bytes
    files: list[Path] = field(default_factory=list)  #: all that it reads, the data last
    is_plain: bool = False  #: the data file holds samples and nothing else
    pipe: IO[bytes] | None = None  #: if it can be read only once

    @property
    def n_samples(self) -> int | None:
        """None if only reading it all would tell."""
        if self.layout.n_bytes is None or self.layout.datatype is None:
            return None
        return self.layout.n_bytes // self.layout.datatype.sample_bytes

    @contextmanager
    def open_data(self) -> Iterator[IO[bytes]]:
        """The samples' bytes, as a stream."""
        with self.open_blocks() as blocks:
            yield as_stream(blocks)

    def chunks(self, on_pause: Callable[[], object] | None = None) -> Iterator[Samples]:
        """`on_pause` is called when a pipe has no more for now. Audio comes as I and Q."""
        assert self.layout.datatype
        chunks = self._decoded(self.layout.datatype, on_pause)
        return analytic(chunks) if self.layout.datatype.is_real else chunks

    def _decoded(
        self, datatype: Datatype, on_pause: Callable[[], object] | None
    ) -> Iterator[Samples]:
        chunk_bytes, rest, is_empty = CHUNK_LEN * datatype.sample_bytes, b"", True
        with self.open_blocks() as blocks:
            for block in _naming_faults(self.name, blocks):
                data = rest + block
                n_whole = len(data) - len(data) % datatype.sample_bytes
                rest = data[n_whole:]
                for first in range(0, n_whole, chunk_bytes):
                    is_empty = False
                    yield datatype.decode(data[first : min(first + chunk_bytes, n_whole)])
                if self.pipe and on_pause and has_paused(self.pipe):
                    on_pause()
        if is_empty:
            raise ValueError(f"{self.name} is empty: it holds no samples")
        if rest:
            warnings.warn(
                f"{self.name} ends in part of a sample: {len(rest)} trailing bytes were ignored",
                stacklevel=2,
            )


def _naming_faults(name: str, blocks: Iterator[bytes]) -> Iterator[bytes]:
    try:
        yield from blocks
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from error


def open_recording(
    source: str | Path,
    datatype: str | None = None,
    sample_rate: float | None = None,
    frequency_hz: float | None = None,
    allows_audio: bool = False,
) -> Recording:
    """A recording in any of the forms that the manual lists, or "-" for standard input.

    Arguments override metadata. Anything that it cannot read raises a ValueError that names the
    cause. So do real samples, unless `allows_audio`.
    """
    given = Datatype.parse(datatype) if datatype else None
    try:
        if str(source) == "-":
            recording = _open_pipe(sys.stdin.buffer, Path("standard input"), given)
        else:
            recording = _open_path(Path(source), given, allows_audio)
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from error
    layout = recording.layout
    if not layout.is_converted:
        layout.datatype = given or layout.datatype
    for name, value in (("sample_rate", sample_rate), ("frequency_hz", frequency_hz)):
        if value:
            setattr(layout, name, value)
            layout.origins.pop(name, None)
    if frequency_hz:
        layout.captures = [capture | {FREQUENCY: frequency_hz} for capture in layout.captures]
    if layout.n_bytes == 0 or recording.n_samples == 0:
        raise ValueError(f"{recording.name} is empty: it holds no samples")
    if layout.datatype is None:
        raise ValueError(f"the datatype of {recording.name} is unknown: give --datatype ({KNOWN})")
    if layout.datatype.is_real and not allows_audio:
        raise ValueError(f"{source} {_NEEDS_A_CENTRE}")
    return recording


def _open_pipe(pipe: IO[bytes], path: Path, given: Datatype | None) -> Recording:
    widen_pipe(pipe)
    layout, blocks = unpack(Source(pipe), path, given, None)
    return Recording(
        str(path), layout, lambda: nullcontext(blocks), [path] * path.exists(), pipe=pipe
    )


def _open_path(path: Path, given: Datatype | None, allows_audio: bool) -> Recording:
    if not path.exists() and Path(f"{path}{sigmf.META}").exists():
        path = Path(f"{path}{sigmf.META}")
    if not path.exists() or path.is_dir():
        raise ValueError("it is a folder, not a recording" if path.is_dir() else "no such file")
    if not path.is_file():
        return _open_pipe(path.open("rb"), path, given)
    if path.name.lower().endswith(_ARCHIVE_ENDINGS):
        return _open_archive(path)
    if sigmf.is_pair(plain_name(path)) and (
        sigmf.sibling(plain_name(path), sigmf.META).exists() or not given
    ):
        return _open_pair(path, allows_audio or bool(given))
    return _open_file(companions.samples_of(path), given)


def _open_file(path: Path, given: Datatype | None) -> Recording:
    file_len = path.stat().st_size
    with path.open("rb") as file:
        is_compressed = Source(file).decompressed().is_compressed
        file.seek(0)
        layout, _ = unpack(Source(file), path, given, file_len)
    is_plain = layout.is_raw and not is_compressed
    layout.n_bytes = file_len if is_plain else layout.n_bytes
    files = companions.add_from_files(layout, plain_name(path)) if layout.is_raw else []
    companions.add_from_name(layout, path.name)
    follows_retunes = None if layout.is_raw else layout.captures

    @contextmanager
    def open_blocks() -> Iterator[Iterator[bytes]]:
        with path.open("rb") as file:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # they were given when it was opened
                again, blocks = unpack(Source(file), path, given, file_len)
            if layout.captures is follows_retunes:  # and no frequency was given in their place
                follows_retunes[:] = again.captures
                again.captures = follows_retunes
            yield blocks

    return Recording(str(path), layout, open_blocks, [*files, path], is_plain)


def _open_pair(path: Path, allows_audio: bool) -> Recording:
    meta = sigmf.sibling(plain_name(path), sigmf.META)
    if not meta.exists():
        raise ValueError(f"its metadata, {meta.name}, is missing: restore it, or give --datatype")
    layout, fields = sigmf.parse(meta.read_bytes())
    if layout.datatype and layout.datatype.is_real and not allows_audio:
        raise ValueError(f"it {_NEEDS_A_CENTRE}")
    dataset = fields.get("core:dataset")
    data = meta.parent / Path(str(dataset)).name if dataset else sigmf.sibling(meta, sigmf.DATA)
    packed = (Path(f"{data}{suffix}") for suffix in ("", *COMPRESSED_SUFFIXES))
    if not (found := next(filter(Path.is_file, packed), None)):
        raise ValueError(f"its samples, {data.name}, are missing")
    trailing, size = fields.get("core:trailing_bytes"), found.stat().st_size
    n_other = sigmf.n_header_bytes(layout) + (trailing if isinstance(trailing, int) else 0)
    layout.n_bytes = max(0, size - n_other) if found == data else None

    @contextmanager
    def open_blocks() -> Iterator[Iterator[bytes]]:
        with found.open("rb") as file:
            source = Source(file) if found == data else Source(file).decompressed()
            yield sigmf.samples_in(source, layout)

    return Recording(str(found), layout, open_blocks, [meta, found], layout.n_bytes == size)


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
        layout.n_bytes = max(0, members[datas[0]][0] - sigmf.n_header_bytes(layout))

    @contextmanager
    def open_blocks() -> Iterator[Iterator[bytes]]:
        with _members(path) as members:
            yield sigmf.samples_in(Source(members[datas[0]][1]()), layout)

    return Recording(str(path), layout, open_blocks, [path])
