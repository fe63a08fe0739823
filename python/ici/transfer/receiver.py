# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts files together from their packets, and saves those that are whole."""

import filecmp
import os
import secrets
import shutil
from collections import OrderedDict
from collections.abc import Callable
from pathlib import Path

from . import names, raptorq
from .assembly import Assembly
from .layout import (
    DESCRIPTION_LEN,
    DIGEST_LEN,
    HEADER_LEN,
    LOOP_FLAG,
    MAGIC,
    MOST_SYMBOLS,
    VERSION,
    Layout,
)
from .sender import digest_of

# Whatever is on the air, these bound the memory and the open descriptors.
_MOST_OPEN_FILES = 64
_MOST_OPEN_SYMBOLS = 2 * MOST_SYMBOLS
_MOST_REMEMBERED = 4096
_Key = tuple[bytes, int]


class FileSaver:
    """Takes packets in any order, with losses, repeats and other traffic among them.

    Args:
        folder: Made if it is missing. Nothing in it is replaced.
        say: Is told of each file that is saved, refused or given up.
        on_progress: Gets "receiving" or "decoding", how much is done, and of how much.
    """

    def __init__(
        self,
        folder: str | Path,
        say: Callable[[str], object] = print,
        on_progress: Callable[[str, int, int], object] = lambda *_: None,
    ) -> None:
        raptorq.library()
        self._folder, self._say, self._on_progress = Path(folder), say, on_progress
        if self._folder.exists() and not self._folder.is_dir():
            raise ValueError(f"cannot save in {folder}: it is not a folder")
        self._folder.mkdir(parents=True, exist_ok=True)
        if not os.access(self._folder, os.W_OK | os.X_OK):
            raise ValueError(f"cannot save in {folder}: it is not writable")
        self._open: OrderedDict[_Key, Assembly] = OrderedDict()
        self._settled: OrderedDict[_Key, None] = OrderedDict()
        self.saved: list[Path] = []
        self.n_given_up = 0
        self.sender_loops = False
        self.has_met_newer_version = False

    @property
    def is_whole(self) -> bool:
        """Whether there was a file, and every file seen has been saved."""
        return bool(self.saved) and not self._open and not self.n_given_up

    @property
    def is_waiting(self) -> bool:
        """Whether nothing has been saved or refused yet, or a file is still arriving."""
        return bool(self._open) or not (self.saved or self.n_given_up)

    def add(self, packet: bytes) -> None:
        if len(packet) <= HEADER_LEN or not packet.startswith(MAGIC):
            return
        if (version := packet[2] & ~LOOP_FLAG) != VERSION:
            self.has_met_newer_version |= version > VERSION
            return
        self.sender_loops = bool(packet[2] & LOOP_FLAG)
        key = packet[3:DESCRIPTION_LEN], len(packet)
        if key in self._settled or not (key in self._open or self._begin(key, packet)):
            return
        self._open.move_to_end(key)
        assembly = self._open[key]
        assembly.add(int.from_bytes(packet[DESCRIPTION_LEN:HEADER_LEN], "big"), packet[HEADER_LEN:])
        n_symbols = assembly.layout.n_symbols
        self._on_progress("receiving", n_symbols - assembly.n_missing, n_symbols)
        if not assembly.n_missing:
            self._finish(key)

    def missing(self) -> list[str]:
        """A line for each file that is not whole yet."""
        return [_describe_missing(assembly) for assembly in self._open.values()]

    def close(self) -> None:
        """Gives up the files that are not whole."""
        while self._open:
            self._give_up_oldest()

    def _begin(self, key: _Key, packet: bytes) -> bool:
        layout = Layout.of_packet(packet)
        reason = layout.excess
        if not reason and (needed := Assembly.disk_bytes(layout)) > (
            free := shutil.disk_usage(self._folder).free
        ):
            reason = f"it needs {needed:,} bytes in {self._folder}, and {free:,} are free"
        if reason:
            self._say(f"refused a file: {reason}")
            self.n_given_up += 1
            self._settle(key)
            return False
        self._open[key] = Assembly(layout, self._folder)
        while (
            len(self._open) > _MOST_OPEN_FILES
            or sum(each.layout.n_symbols for each in self._open.values()) > _MOST_OPEN_SYMBOLS
        ):
            self._give_up_oldest()
        return True

    def _settle(self, key: _Key) -> None:
        self._settled[key] = None
        if len(self._settled) > _MOST_REMEMBERED:
            self._settled.popitem(last=False)

    def _give_up_oldest(self) -> None:
        _, assembly = self._open.popitem(last=False)
        assembly.close()
        self._say(_describe_missing(assembly))
        self.n_given_up += 1

    def _finish(self, key: _Key) -> None:
        assembly, layout = self._open[key], self._open[key].layout
        partial = self._folder / f".{secrets.token_hex(8)}.partial"
        try:
            with partial.open("x+b", buffering=0) as out:
                if not assembly.decode_into(
                    out, lambda n_done: self._on_progress("decoding", n_done, layout.n_blocks)
                ):
                    return
                trailer = os.pread(out.fileno(), layout.name_len + DIGEST_LEN, layout.file_len)
                digest = digest_of(out, layout.file_len + layout.name_len).digest()
                out.truncate(layout.file_len)
                os.fsync(out.fileno())
            if digest == trailer[-DIGEST_LEN:]:
                self._keep(partial, names.plain_name(trailer[:-DIGEST_LEN]), layout.file_len)
                self._settle(key)
                self._open.pop(key).close()
            else:
                self._say(f"a file of {layout.file_len:,} bytes failed its checksum: starting anew")
                assembly.close()
                self._open[key] = Assembly(layout, self._folder)
        finally:
            partial.unlink(missing_ok=True)

    def _keep(self, partial: Path, name: str, file_len: int) -> None:
        for place in names.places(self._folder, name):
            if _claim(partial, place):
                self._say(f"saved {place}: {file_len:,} bytes")
                break
            if _holds_the_same(place, partial):
                self._say(f"{place} is there already, with the same {file_len:,} bytes")
                break
        self.saved.append(place)


def _describe_missing(assembly: Assembly) -> str:
    layout, n_missing = assembly.layout, assembly.n_missing
    return (
        f"a file of {layout.file_len:,} bytes is not whole: {n_missing:,} of its "
        f"{layout.n_symbols:,} packets are missing ({n_missing / layout.n_symbols:.1%})"
    )


def _claim(partial: Path, place: Path) -> bool:
    """Gives a file a name, unless anything has it."""
    try:
        try:
            os.link(partial, place)
        except FileExistsError:
            raise
        except OSError:  # FAT has no links
            place.touch(exist_ok=False)
            partial.replace(place)
    except FileExistsError:
        return False
    return True


def _holds_the_same(place: Path, partial: Path) -> bool:
    is_readable = not place.is_symlink() and os.access(place, os.R_OK)
    return is_readable and filecmp.cmp(place, partial, shallow=False)
