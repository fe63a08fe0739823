# SPDX-License-Identifier: GPL-3.0-or-later
"""Small helpers for flowgraphs that run to an end."""

import threading
import time
from collections.abc import Callable, Iterable
from typing import Any
from weakref import WeakKeyDictionary

import pmt

from ._native import kernels
from .packets import to_pdu

_BACKLOG = 256  # payloads
# A block does not count the messages that it has yet to read, so we count those that we post.
_n_posted: WeakKeyDictionary[Any, int] = WeakKeyDictionary()


def run(flowgraph: Any, timeout_s: float = 600, max_noutput_items: int = 10_000_000) -> None:
    """Runs a top block until it is done, or stops it and raises TimeoutError."""
    flowgraph.start(max_noutput_items)
    wait(flowgraph, timeout_s)


def wait(flowgraph: Any, timeout_s: float, before_stop: Callable[[], object] | None = None) -> None:
    """Waits for a started top block, and stops it on a time-out or on Ctrl-C.

    `before_stop` can release a block that is waiting for something else.
    """
    ended = threading.Event()

    def await_end() -> None:
        flowgraph.wait()
        ended.set()

    threading.Thread(target=await_end, daemon=True).start()
    try:
        if not ended.wait(timeout_s):
            raise TimeoutError(f"the flowgraph did not end in {timeout_s:g} s")
    finally:
        if before_stop:
            before_stop()
        flowgraph.stop()
        ended.wait(10)


def send(transmitter: Any, payload: bytes) -> None:
    """Hands a payload to `ofdm_tx`, before or after the flowgraph starts."""
    is_sendable = 1 <= len(payload) <= kernels.MAX_PAYLOAD_LEN
    _n_posted[transmitter] = _n_expected(transmitter) + is_sendable
    transmitter._post(pmt.intern("in"), to_pdu(payload))


def send_all(transmitter: Any, payloads: Iterable[bytes], stall_s: float = 60) -> int:
    """Feeds a running `ofdm_tx` as fast as it sends. Returns what `n_sent` will reach."""
    for payload in payloads:
        await_count(transmitter.n_sent, _n_expected(transmitter) - _BACKLOG, stall_s)
        send(transmitter, payload)
    return _n_expected(transmitter)


def _n_expected(transmitter: Any) -> int:
    n_accepted = transmitter.n_sent() + transmitter.n_queued()  # some may have come from blocks
    return max(n_accepted, _n_posted.get(transmitter, 0))


def await_count(counter: Callable[[], int], target: int, stall_s: float) -> None:
    """Waits for a block's counter, and raises TimeoutError if it stands still for `stall_s`."""
    last, deadline = None, 0.0
    while (count := counter()) < target:
        if count != last:
            last, deadline = count, time.monotonic() + stall_s
        if time.monotonic() > deadline:
            raise TimeoutError(f"the flowgraph has not moved for {stall_s:g} s")
        time.sleep(0.002)


def close(transmitter: Any) -> None:
    """Tells `ofdm_tx` that no more will come. It sends what it has, and its stream ends."""
    transmitter._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
