# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples through a pipe."""

import fcntl
import select
from contextlib import suppress
from typing import IO

_PIPE_BYTES = 1 << 20  # the most that Linux gives a user: 16 times fewer wake-ups than its default
#: A live source that gives nothing for this long has paused. No person notices the wait.
PAUSE_S = 0.02


def widen_pipe(stream: IO[bytes]) -> bool:
    """Gives whether it is a pipe, a socket or a terminal, rather than a file."""
    if stream.seekable():
        return False
    with suppress(OSError, AttributeError):
        fcntl.fcntl(stream, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return True


def has_paused(stream: IO[bytes], wait_s: float = PAUSE_S) -> bool:
    return not select.select([stream], [], [], max(0, wait_s))[0]
