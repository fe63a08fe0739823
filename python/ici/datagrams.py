# SPDX-License-Identifier: GPL-3.0-or-later
"""UDP at either end of the link: a datagram is a packet."""

import re
import socket
import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ._native import kernels

_BUFFER_BYTES = 8 << 20  # a video's key frame comes as one burst
_SO_MEMINFO, _DROPS_FIELD = 55, 8  # Linux's
_MOST_BATCHED = 64


def is_udp(name: str | None) -> bool:
    return bool(name and name.lower().startswith("udp:") and not Path(name).exists())


def parse_address(text: str) -> tuple[str, int]:
    """With no host it is this machine's loopback.

    >>> parse_address("udp:5000"), parse_address("udp://[::1]:9")
    (('127.0.0.1', 5000), ('::1', 9))
    """
    found = re.fullmatch(r"(?i:udp):(?://)?(?:\[?([^/]*?)\]?:)?(\d{1,5})", text)
    if not found or not 0 < int(found[2]) < 65536:
        raise ValueError(f"{text!r} is no UDP address: give udp:PORT or udp:HOST:PORT")
    return "127.0.0.1" if found[1] in (None, "", "localhost") else found[1], int(found[2])


def _open(text: str) -> tuple[socket.socket, Any]:
    try:
        family, kind, _, _, address = socket.getaddrinfo(
            *parse_address(text), type=socket.SOCK_DGRAM
        )[0]
        return socket.socket(family, kind), address
    except (OSError, UnicodeError) as error:
        raise ValueError(f"cannot open {text}: {error}") from error


class DatagramInput:
    """Listens from the moment that it is made. Whatever it cannot pass on gives a warning."""

    def __init__(self, text: str) -> None:
        self._socket, address = _open(text)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        try:
            self._socket.bind(address)
        except OSError as error:
            self._socket.close()
            raise ValueError(f"cannot listen on {text}: {error.strerror}") from error
        self._n_too_long = 0

    def batches(self) -> Iterator[list[bytes]]:
        """Those that are waiting, or else the next one."""
        has_warned = False
        while True:
            batch = [self._socket.recv(kernels.MAX_PAYLOAD_LEN + 1)]
            with suppress(BlockingIOError):
                while len(batch) < _MOST_BATCHED:
                    batch.append(
                        self._socket.recv(kernels.MAX_PAYLOAD_LEN + 1, socket.MSG_DONTWAIT)
                    )
            n_too_long = sum(len(each) > kernels.MAX_PAYLOAD_LEN for each in batch)
            self._n_too_long += n_too_long
            if not has_warned and (n_too_long or self._n_overflowed()):
                has_warned = True
                self._warn(" so far")
            yield [each for each in batch if 0 < len(each) <= kernels.MAX_PAYLOAD_LEN]

    def close(self) -> None:
        self._warn(" in all")
        self._socket.close()

    def _n_overflowed(self) -> int:
        with suppress(OSError, struct.error):
            counters = self._socket.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, 64)
            return struct.unpack_from("I", counters, 4 * _DROPS_FIELD)[0]
        return 0

    def _warn(self, when: str) -> None:
        for count, reason in (
            (self._n_too_long, f"a packet holds at most {kernels.MAX_PAYLOAD_LEN} bytes"),
            (self._n_overflowed(), "they come faster than the link carries them"),
        ):
            if count:
                warnings.warn(f"{count} datagrams dropped{when}: {reason}", stacklevel=2)


class DatagramOutput:
    """It is not connected, so a listener may start late, or go and come back."""

    def __init__(self, text: str) -> None:
        self._socket, self._address = _open(text)

    def write(self, payload: bytes) -> None:
        self._socket.sendto(payload, self._address)

    def flush(self) -> None:
        """Nothing is held back."""

    def close(self) -> None:
        self._socket.close()
