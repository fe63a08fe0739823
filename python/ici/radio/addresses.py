# SPDX-License-Identifier: GPL-3.0-or-later
"""ZeroMQ addresses as people type them."""

import re

SAMPLES_PORT, STATS_PORT = 5555, 5556


def zmq_address(text: str, default_port: int = SAMPLES_PORT) -> str:
    """A port, host:port, or a whole address. With no host it is this machine's loopback.

    >>> zmq_address("6000"), zmq_address("ipc:///tmp/air")
    ('tcp://127.0.0.1:6000', 'ipc:///tmp/air')
    """
    if text.startswith("ipc://"):
        return text
    found = re.fullmatch(r"(?:tcp://)?(?:(.*):)?(\d*)", text)
    if not found or not 0 < int(found[2] or default_port) < 65536:
        raise ValueError(f"{text!r} is no ZeroMQ address: give PORT, HOST:PORT or ipc://PATH")
    host = "127.0.0.1" if found[1] in (None, "", "localhost") else found[1]
    return f"tcp://{host}:{found[2] or default_port}"
