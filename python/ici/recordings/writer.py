# SPDX-License-Identifier: GPL-3.0-or-later
"""Outputs that replace a file only once they are whole."""

import mimetypes
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from ..arrays import Samples
from . import sigmf
from .arrays import npy_header
from .datatypes import Datatype
from .layout import Layout
from .pipes import widen_pipe
from .streams import COMPRESSED_SUFFIXES
from .wav import wav_header

# Python's own table of types, which does not depend on the machine, lacks these.
_MORE_TYPES = (
    ".7z .bz2 .cc .cpp .deb .docx .flac .grc .gz .heic .iso .log .m4a .mat .md .mkv .odp .ods .odt "
    ".ogg .pcap .pcapng .pptx .rst .tex .tgz .toml .ts .webp .xlsx .xz .yaml .yml .zst"
)
# People give these to samples too.
_VAGUE_TYPES = (".bin", ".wav", ".a", ".o", ".obj", ".dump", ".src")


def refuse_other_type(target: str | Path | None, content: str, *own_suffixes: str) -> None:
    """Raises ValueError if `content` would replace a file whose name says it is something else."""
    path = Path(target or "-")
    suffix = path.suffix.lower()
    if suffix in (*own_suffixes, *_VAGUE_TYPES) or not path.is_file() or not path.stat().st_size:
        return
    if suffix in _MORE_TYPES.split() or any(
        suffix in known for known in mimetypes.MimeTypes().types_map
    ):
        raise ValueError(
            f"{target} is a {suffix} file, and {content} would replace it: check which is the "
            "input, or choose another output"
        )


def require_writable(target: str | Path | None) -> None:
    """For a check before the work begins. Raises ValueError, as `safe_output` would."""
    if not target or str(target) == "-":
        return
    path = Path(target).resolve()
    if path.is_dir():
        raise ValueError(f"cannot write {target}: it is a folder")
    if (path.is_file() or not Path(target).exists()) and not os.access(path.parent, os.W_OK):
        reason = "is not writable" if path.parent.is_dir() else "does not exist"
        raise ValueError(f"cannot write {target}: the folder {path.parent} {reason}")


def refuse_overwrite(inputs: Iterable[str | Path], outputs: Iterable[str | Path | None]) -> None:
    """Raises ValueError if an output is an input, by any name, or another output."""
    taken = [Path(path) for path in inputs if str(path) != "-"]
    for output in (Path(path) for path in outputs if path and str(path) != "-"):
        files = (
            [sigmf.sibling(output, end) for end in (sigmf.META, sigmf.DATA)]
            if sigmf.is_pair(output)
            else [output]
        )
        for file in files:
            for other in taken:
                same = (
                    file.samefile(other)
                    if file.exists() and other.exists()
                    else file.resolve() == other.resolve()
                )
                if same and not file.is_char_device():
                    raise ValueError(
                        f"{file} would overwrite {other}, which this command uses: choose "
                        "another output"
                    )
        taken += files


@contextmanager
def safe_output(
    target: str | Path, is_worth_it: Callable[[], object] = lambda: True
) -> Iterator[IO[bytes]]:
    """A file that takes the target's place if the block ends without an error. "-" is stdout.

    An older file stays unless `is_worth_it()` by then.
    """
    require_writable(target)
    if str(target) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    path = Path(target)
    if path.exists() and not path.is_file():  # a pipe or a device
        with path.open("wb") as stream:
            yield stream
        return
    path = path.resolve()
    partial = path.with_name(f".{path.name[:200]}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as stream:
            yield stream
        if path.exists():
            if not is_worth_it():
                return
            shutil.copymode(path, partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def iq_writer(
    target: str | Path,
    layout: Layout | None = None,
    annotations: Sequence[dict[str, Any]] = (),
    breaks: Sequence[int] = (),
) -> Iterator[Callable[[Samples], object]]:
    """Gives a function that writes samples: raw, WAV, .npy or a SigMF pair, by the name.

    Unless the layout or the name tells a datatype, it is cf32_le. The annotations and
    breaks, which only SigMF keeps, are read when the block ends.
    """
    path, layout = Path(target), layout or Layout()
    if path.suffix.lower() == ".sigmf":
        raise ValueError(f"SigMF archives are not written: name the output {path.stem}{sigmf.DATA}")
    refuse_other_type(target, "samples")
    if path.suffix.lower() in (*COMPRESSED_SUFFIXES, ".mat", ".csv"):
        raise ValueError(
            f"{path.suffix} files are not written: name the output .cf32, .wav or {sigmf.DATA}"
        )
    datatype = layout.datatype or Datatype.of_file(path) or Datatype("f", 32)
    layout = replace(layout, datatype=datatype)
    make_header = {".wav": wav_header, ".npy": npy_header}.get(path.suffix.lower())
    n_written = 0

    def has_samples() -> bool:
        return n_written > 0

    with ExitStack() as files:
        meta = (
            files.enter_context(safe_output(sigmf.sibling(path, sigmf.META), has_samples))
            if sigmf.is_pair(path)
            else None
        )
        data = files.enter_context(
            safe_output(sigmf.sibling(path, sigmf.DATA) if meta else target, has_samples)
        )
        header_len = data.write(make_header(layout, 0)) if make_header else 0
        is_pipe = widen_pipe(data)

        def write(samples: Samples) -> None:
            nonlocal n_written
            n_written += len(samples)
            data.write(datatype.view_or_encode(samples))
            if is_pipe:
                data.flush()

        yield write
        if make_header and not is_pipe:
            n_bytes = data.tell() - header_len
            data.seek(0)
            data.write(make_header(layout, n_bytes))
        if meta:
            meta.write(sigmf.metadata(layout, annotations, breaks=breaks))
