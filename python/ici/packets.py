# SPDX-License-Identifier: GPL-3.0-or-later
"""Seeded test packets, and what a receiver makes of them."""

import hashlib
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pmt
from gnuradio import gr

from ._native import kernels
from .arrays import require_between

SEQ_MODULUS = 65536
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
class Tally:
    """Counts frames. Loss is judged from the sequence numbers, from the first one seen."""

    seed: int | None = None
    n_sent: int = 0
    n_delivered: int = 0
    n_damaged: int = 0
    n_bits: int = 0
    n_bit_errors: int = 0
    cfo: float = float("nan")
    snr_db: float = float("nan")
    last_seq: int | None = None

    def add(self, report: Mapping[str, Any]) -> None:
        self.n_delivered += report["crc_ok"]
        self.n_damaged += not report["crc_ok"]
        seq = report["seq"]
        if seq is None:
            return
        step = 1 if self.last_seq is None else (seq - self.last_seq) % SEQ_MODULUS
        # A step back, unless it is a short one across the wrap, is a transmitter's restart.
        is_restart = self.last_seq is not None and seq <= self.last_seq and not 0 < step < 1000
        self.n_sent += seq + 1 if is_restart else step
        self.last_seq, self.cfo, self.snr_db = seq, report["cfo"], report["snr_db"]

        payload = report.get("payload") or report.get("damaged_payload")
        if self.seed is not None and payload:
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
        self._tally, self._recent_loss, self._on_frame = Tally(seed), 0.0, on_frame
        self._lock = threading.Lock()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._take)

    def _take(self, message: Any) -> None:
        report = to_report(message)
        if report["crc_ok"] and "payload" not in report:
            return  # it has come as a PDU too
        with self._lock:
            n_before = self._tally.n_sent
            self._tally.add(report)
            for lost in [True] * min(self._tally.n_sent - n_before - 1, 200) + [
                not report["crc_ok"]
            ]:
                self._recent_loss += 0.05 * (lost - self._recent_loss)
        if self._on_frame:
            self._on_frame(report)

    def tally(self) -> Tally:
        """The counts so far."""
        with self._lock:
            return replace(self._tally)

    def recent_loss(self) -> float:
        """Over about the last 20 frames."""
        return self._recent_loss
