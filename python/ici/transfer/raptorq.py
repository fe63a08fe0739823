# SPDX-License-Identifier: GPL-3.0-or-later
"""The RaptorQ erasure code of RFC 6330, from liblcrq. Symbols are the rows of byte arrays."""

import ctypes
import ctypes.util
import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Symbols = NDArray[np.uint8]

MOST_SYMBOL_LEN = 4096  #: liblcrq 0.0.1 crashes on much longer ones
_ALIGNMENT = 16


@cache
def library() -> Any:
    name = ctypes.util.find_library("lcrq")
    if not name:
        raise ValueError("file transfer needs the library liblcrq: apt install liblcrq-dev")
    lcrq, pointer = ctypes.CDLL(name), ctypes.c_void_p
    signatures: tuple[tuple[Any, Any, Any], ...] = (
        (lcrq.rq_init, pointer, [ctypes.c_uint64, ctypes.c_uint16]),
        (lcrq.rq_free, None, [pointer]),
        (lcrq.rq_KP, ctypes.c_uint16, [pointer]),
        (lcrq.rq_encode, ctypes.c_int, [pointer, pointer, ctypes.c_size_t]),
        (lcrq.rq_symbol, pointer, [pointer, pointer, pointer, ctypes.c_int]),
        (lcrq.rq_decode, ctypes.c_int, [pointer, pointer, pointer, pointer, ctypes.c_uint32]),
    )
    for function, result, arguments in signatures:
        function.restype, function.argtypes = result, arguments
    return lcrq


@contextmanager
def _context(n_symbols: int, symbol_len: int) -> Iterator[int]:
    context = library().rq_init(n_symbols * symbol_len, symbol_len)
    try:
        yield context
    finally:
        library().rq_free(context)


@cache
def _n_with_padding(n_source: int) -> int:
    """The RFC's K'. We add the padding ourselves, so that no version of liblcrq has to."""
    with _context(n_source, _ALIGNMENT) as context:
        return library().rq_KP(context)


def _aligned(symbols: Symbols, n_rows: int) -> Symbols:
    return np.pad(symbols, ((0, n_rows - len(symbols)), (0, -symbols.shape[1] % _ALIGNMENT)))


def _encode(source: Symbols, payload_ids: Sequence[int]) -> Symbols:
    block = _aligned(source, _n_with_padding(len(source)))
    made = np.empty((len(payload_ids), block.shape[1]), np.uint8)
    with _context(*block.shape) as context:
        library().rq_encode(context, block.ctypes.data, block.size)
        for row, payload_id in enumerate(payload_ids):
            place = made.ctypes.data + row * block.shape[1]
            library().rq_symbol(context, ctypes.byref(ctypes.c_uint32(payload_id)), place, 0)
    return made[:, : source.shape[1]]


@cache
def _payload_id_form() -> Callable[[int], int]:
    """Versions of liblcrq pack a symbol's number differently, and only a macro says how."""
    probe = np.eye(10, dtype=np.uint8)
    for form in (socket.htonl, lambda number: socket.htonl(number) >> 8):
        if np.array_equal(_encode(probe, [form(row) for row in range(10)]), probe):
            return form
    raise ValueError("this version of liblcrq is not supported: 0.0.1 and 0.2.3 are")


def repair_symbols(source: Symbols, numbers: Sequence[int]) -> Symbols:
    """The symbols with these numbers (ESI), from len(source) up."""
    n_padding, form = _n_with_padding(len(source)) - len(source), _payload_id_form()
    return _encode(source, [form(number + n_padding) for number in numbers])


def decode(n_source: int, numbers: NDArray[Any], symbols: Symbols) -> Symbols | None:
    """The source symbols from any `n_source` different ones or more, or None if these fail.

    That happens about once in 200 with none to spare, and 200 times less for each one more.
    """
    is_source = numbers < n_source
    if np.count_nonzero(is_source) == n_source:
        return symbols[np.argsort(numbers)[:n_source]]
    n_padded = _n_with_padding(n_source)
    padded_numbers = np.r_[
        np.where(is_source, numbers, numbers + (n_padded - n_source)), n_source:n_padded
    ].astype(np.uint32)
    known = _aligned(symbols, len(padded_numbers))
    source = np.empty((n_padded, known.shape[1]), np.uint8)
    with _context(*source.shape) as context:
        has_failed = library().rq_decode(
            context, source.ctypes.data, known.ctypes.data, padded_numbers.ctypes.data, len(known)
        )
    return None if has_failed else source[:n_source, : symbols.shape[1]]
