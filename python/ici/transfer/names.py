# SPDX-License-Identifier: GPL-3.0-or-later
"""A name from the air is only a name."""

import itertools
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

_MOST_NAME_LEN = 255  # bytes, on the usual file systems


def plain_name(sent: bytes) -> str:
    r"""With no folder, nothing that a terminal acts on, and nothing that hides the file.

    >>> [plain_name(name) for name in (b"../../a.txt", b"C:\\x\\.profile", b"\x1b[2J\xff", b"..")]
    ['a.txt', '_profile', '_[2J_', '_.']
    """
    encoding = sys.getfilesystemencoding()
    text = re.split(r"[/\\]", sent.decode(errors="surrogateescape"))[-1]
    text = "".join(
        each if each.isprintable() and each.encode(encoding, "ignore") else "_" for each in text
    )
    return re.sub(r"^[.-]", "_", text) or "unnamed"


def places(folder: Path, name: str) -> Iterator[Path]:
    """Where a file may go: under its name, and then under numbered ones.

    >>> [path.name for path in itertools.islice(places(Path(), "photo.jpg"), 3)]
    ['photo.jpg', 'photo (1).jpg', 'photo (2).jpg']
    """
    yield folder / name
    stem, suffix = os.path.splitext(name)
    for number in itertools.count(1):
        while len(os.fsencode(numbered := f"{stem} ({number}){suffix}")) > _MOST_NAME_LEN:
            stem, suffix = (stem[:-1], suffix) if len(stem) > 1 else (stem, suffix[:-1])
        yield folder / numbered
