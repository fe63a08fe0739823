# SPDX-License-Identifier: GPL-3.0-or-later
"""File transfer as blocks, on streams of bytes with length tags."""

import threading
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .receiver import FileSaver
from .sender import DEFAULT_SPARE, FileSender

_WORK_DONE = -1


class file_sender(gr.sync_block):
    """Gives a file's packets, as `gr_ici tx --file` does, for `ofdm_byte_tx`.

    A packet has a length tag, `packet_len` of the file's bytes, and a header of 16. `spare` is
    the extra share of packets. With `loop` it never ends.
    """

    def __init__(
        self,
        path: str | Path,
        packet_len: int = 96,
        spare: float = DEFAULT_SPARE,
        loop: bool = False,
    ) -> None:
        self._batches = FileSender(path, packet_len, spare, loop).batches()
        super().__init__("file_sender", None, [np.uint8])
        self._packets: deque[bytes] = deque()
        self._rest = b""  # of a packet that has begun
        self._key = pmt.intern("packet_len")

    def work(self, _inputs: Any, outputs: list[Any]) -> int:
        out, done = outputs[0].data, 0
        while done < len(out):
            if not self._rest:
                if not self._packets and not (batch := self._next_batch()):
                    return done or (_WORK_DONE if batch is None else 0)
                self._rest = self._packets.popleft()
                length = pmt.from_long(len(self._rest))
                self.add_item_tag(0, self.nitems_written(0) + done, self._key, length)
            n = min(len(self._rest), len(out) - done)
            out[done : done + n], self._rest = self._rest[:n], self._rest[n:]
            done += n
        return done

    def _next_batch(self) -> list[bytes] | None:
        try:
            batch = next(self._batches, None)
        except (ValueError, OSError) as error:
            gr.logger(self.alias()).error(str(error))
            return None
        self._packets += batch or []
        return batch


class file_saver(gr.sync_block):
    """Saves the files that `ofdm_byte_rx` gives, as `gr_ici rx --save` does.

    A file appears in `folder` only when its checksum holds, and replaces nothing. With
    `ends_when_whole`, the block ends once no file is still arriving, and so does the flowgraph
    if nothing else reads the stream.
    """

    def __init__(self, folder: str | Path = "received", ends_when_whole: bool = False) -> None:
        self._log = gr.logger("file_saver")
        self._saver = FileSaver(folder, self._log.warn, self._note_progress)
        super().__init__("file_saver", [np.uint8], None)
        self._ends_when_whole, self._share = ends_when_whole, 0.0
        self._packet, self._packet_len = bytearray(), 0
        self._key, self._lock = pmt.intern("packet_len"), threading.Lock()

    def progress(self) -> float:
        """The share that has arrived of the latest file, from 0 to 1."""
        return self._share

    def saved(self) -> list[Path]:
        return list(self._saver.saved)

    def missing(self) -> list[str]:
        """A line for each file that is not whole yet."""
        with self._lock:
            return self._saver.missing()

    def stop(self) -> bool:
        for line in self.missing():
            self._log.warn(line)
        return True

    def work(self, inputs: list[Any], _outputs: Any) -> int:
        data, origin, done = inputs[0].data, self.nitems_read(0), 0
        tags = self.get_tags_in_window(0, 0, len(data), self._key)
        try:
            for tag in sorted(tags, key=lambda tag: tag.offset):
                self._take(data[done : tag.offset - origin])
                done, self._packet = tag.offset - origin, bytearray()
                self._packet_len = pmt.to_long(tag.value) if pmt.is_integer(tag.value) else 0
            self._take(data[done:])
        except OSError as error:
            self._log.error(f"cannot save: {error}")
            return _WORK_DONE
        return _WORK_DONE if self._ends_when_whole and not self._saver.is_waiting else len(data)

    def _take(self, data: memoryview) -> None:
        if (room := self._packet_len - len(self._packet)) > 0:
            self._packet += data[:room]
            if len(data) >= room:
                with self._lock:
                    self._saver.add(bytes(self._packet))

    def _note_progress(self, stage: str, done: int, total: int) -> None:
        if stage == "receiving":
            self._share = done / total
