# SPDX-License-Identifier: GPL-3.0-or-later
"""One JSON object a frame, over ZeroMQ."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import zmq

from .addresses import STATS_PORT, zmq_address

BACKLOG = 1000  #: frames kept for a slow subscriber; past these, it misses some


@contextmanager
def _socket(kind: int, address: str) -> Iterator[Any]:
    with zmq.Context() as context, context.socket(kind) as socket:
        socket.sndhwm = socket.rcvhwm = BACKLOG
        socket.linger = 500
        try:
            (socket.bind if kind == zmq.PUB else socket.connect)(zmq_address(address, STATS_PORT))
        except zmq.ZMQError as error:
            raise ValueError(
                f"cannot use the address {address} ({error}): choose another"
            ) from error
        yield socket


@contextmanager
def publisher(address: str) -> Iterator[Any]:
    """Gives a function that sends a dict. A PUB socket never waits for its subscribers."""
    with _socket(zmq.PUB, address) as socket:
        yield socket.send_json


def subscribe(address: str, idle_s: float | None = None) -> Iterator[Mapping[str, Any]]:
    """The receiver's dicts, until none has come for `idle_s`. It may start first, or again."""
    with _socket(zmq.SUB, address) as socket:
        socket.subscribe(b"")
        while socket.poll(None if idle_s is None else 1000 * idle_s):
            try:
                record = json.loads(socket.recv())
            except ValueError:
                record = None
            if (
                not isinstance(record, dict)
                or not {"seq", "crc_ok", "cfo", "snr_db"} <= record.keys()
            ):
                raise ValueError(
                    f"{address} does not publish frame statistics: give the address of rx --stats"
                )
            yield record
