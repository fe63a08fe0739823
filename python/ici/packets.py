# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded test packets, and what a receiver makes of them."""

import hashlib
import math
import threading
from collections import deque
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import pmt
from gnuradio import gr

from ._native import kernels
from .arrays import require_between
from .sequence_count import SEQ_MODULUS, SequenceCount

_RECENT_FRAMES = 20
Report = dict[str, Any]


def seeded_payload(seed: int, seq: int, length: int) -> bytes:
    """The same bytes on any machine. Two ends that share a seed can count bit errors."""
    return hashlib.shake_128(f"gr-ici {seed} {seq % SEQ_MODULUS}".encode()).digest(length)


def count_bit_errors(sent: bytes, received: bytes) -> int:
    return (int.from_bytes(sent, "big") ^ int.from_bytes(received, "big")).bit_count()


def to_pdu(payload: bytes) -> Any:
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(payload), list(payload)))


def _to_bytes(vector: Any) -> bytes:
    return bytes(pmt.u8vector_elements(vector))


# Several times faster than pmt.to_python, which tries each type in turn.
_READERS = {
    "start": pmt.to_long,
    "cfo": pmt.to_double,
    "snr_db": pmt.to_double,
    "mbps": pmt.to_double,
    "doppler": pmt.to_double,
    "level_dbfs": pmt.to_double,
    "evm_db": pmt.to_double,
    "iq_swapped": pmt.to_bool,
    "crc_ok": pmt.to_bool,
    "length": pmt.to_long,
    "repaired_bits": pmt.to_long,
    "damaged_payload": _to_bytes,
}


def to_report(message: Any) -> Report:
    """A message from either port of `ofdm_rx`, as `kernels.FrameReceiver` would report it."""
    if pmt.is_u8vector(pmt.cdr(message)):
        return {**to_report(pmt.car(message)), "payload": _to_bytes(pmt.cdr(message))}
    report = {}
    while not pmt.is_null(message):
        key = pmt.symbol_to_string(pmt.caar(message))
        report[key] = _READERS.get(key, pmt.to_python)(pmt.cdar(message))
        message = pmt.cdr(message)
    return report


@dataclass
class Spread:
    """The mean and the range of the finite values that it is given."""

    count: int = 0
    total: float = 0
    lowest: float = math.inf
    highest: float = -math.inf

    def add(self, value: float) -> None:
        if math.isfinite(value):
            self.count += 1
            self.total += value
            if not self.lowest <= value <= self.highest:
                self.lowest, self.highest = min(self.lowest, value), max(self.highest, value)

    @property
    def mean(self) -> float:
        return self.total / self.count if self.count else math.nan


@dataclass
class Tally:
    """Counts frames. Loss is judged from each transmitter's numbers, from the first one seen.

    `cfo` and `snr_db` are the last frame's. `cfos` and `snrs_db` hold the run's.
    """

    seed: int | None = None
    n_sent: int = 0
    n_delivered: int = 0
    n_damaged: int = 0
    n_bits: int = 0
    n_bit_errors: int = 0
    cfo: float = float("nan")
    snr_db: float = float("nan")
    last_seq: int | None = None
    first_seq: int | None = None
    n_unnumbered: int = 0  #: frames with a damaged header, since the last with a good one
    cfos: Spread = field(default_factory=Spread)
    snrs_db: Spread = field(default_factory=Spread)
    numbers: SequenceCount = field(default_factory=SequenceCount, compare=False, repr=False)

    def add(self, report: Mapping[str, Any]) -> None:
        self.n_delivered += report["crc_ok"]
        self.n_damaged += not report["crc_ok"]
        seq = report["seq"]
        if seq is None:
            self.n_unnumbered += 1
            return
        if self.first_seq is None:
            self.first_seq = seq
        self.n_sent += self.numbers.add(seq)
        self.last_seq, self.n_unnumbered = seq, 0
        self.cfo, self.snr_db = report["cfo"], report["snr_db"]
        self.cfos.add(self.cfo)
        self.snrs_db.add(self.snr_db)

        if self.seed is not None and (
            payload := report.get("payload") or report.get("damaged_payload")
        ):
            sent = seeded_payload(self.seed, seq, len(payload))
            self.n_bits += 8 * len(payload)
            self.n_bit_errors += count_bit_errors(sent, payload)

    @property
    def loss(self) -> float:
        return 1 - self.n_delivered / self.n_sent if self.n_sent else float("nan")

    @property
    def ber(self) -> float:
        """Over the frames whose header arrived."""
        return self.n_bit_errors / self.n_bits if self.n_bits else float("nan")


class RecentLoss:
    """The loss since the 20th last frame that was heard."""

    def __init__(self) -> None:
        self._counts = deque([(0, 0)], _RECENT_FRAMES + 1)  # of frames sent, and delivered
        self._value = 0.0

    def add(self, tally: Tally) -> None:
        """After each frame."""
        self._counts.append((tally.n_sent + tally.n_unnumbered, tally.n_delivered))
        (sent_then, delivered_then), (sent, delivered) = self._counts[0], self._counts[-1]
        n_sent, n_delivered = sent - sent_then, delivered - delivered_then
        self._value = 1 - n_delivered / n_sent if n_sent > n_delivered else 0.0

    def value(self) -> float:
        return self._value


class packet_source(gr.basic_block):
    """Gives a seeded PDU on the port "out" for each message on "trigger", up to `count`."""

    def __init__(self, length: int = 96, seed: int = 0, count: int | None = None) -> None:
        require_between("length", length, 1, kernels.MAX_PAYLOAD_LEN)
        super().__init__("packet_source", None, None)
        self._length, self._seed, self._count, self._seq = length, seed, count, 0
        self.message_port_register_out(pmt.intern("out"))
        self.message_port_register_in(pmt.intern("trigger"))
        self.set_msg_handler(pmt.intern("trigger"), self._send)

    def _send(self, _trigger: Any) -> None:
        if self._count is None or self._seq < self._count:
            self.message_port_pub(
                pmt.intern("out"), to_pdu(seeded_payload(self._seed, self._seq, self._length))
            )
            self._seq += 1


class packet_meter(gr.basic_block):
    """Counts what `ofdm_rx` reports. Connect its "out" and "stats" to the port "in".

    With the `seed` of a `packet_source` it counts bit errors too. `on_frame` is called with
    each frame's dict, in order; a good frame's has the "payload".
    """

    def __init__(
        self, seed: int | None = None, on_frame: Callable[[Report], object] | None = None
    ) -> None:
        super().__init__("packet_meter", None, None)
        self._tally, self._on_frame = Tally(seed), on_frame
        self._loss = RecentLoss()
        self._lock = threading.Lock()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._take)

    def _take(self, message: Any) -> None:
        report = to_report(message)
        if report["crc_ok"] and "payload" not in report:
            return  # it has come as a PDU too
        with self._lock:
            self._tally.add(report)
            self._loss.add(self._tally)
        if self._on_frame:
            self._on_frame(report)

    def tally(self) -> Tally:
        """The counts so far."""
        with self._lock:
            return deepcopy(self._tally)

    def recent_loss(self) -> float:
        """Since the 20th last frame that was heard."""
        return self._loss.value()
