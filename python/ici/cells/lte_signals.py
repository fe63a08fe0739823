# SPDX-License-Identifier: GPL-3.0-or-later
"""LTE's synchronisation and reference signals, after 3GPP TS 36.211."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Reals

SPACING_HZ = 15e3
HALF_FRAME_S, SLOT_S = 5e-3, 0.5e-3
N_SLOTS, N_GROUPS = 20, 168
SYNC_CARRIERS = np.r_[-31:0, 1:32]
_PSS_ROOTS = (25, 29, 34)
_TICK_S = 1 / (2048 * SPACING_HZ)
_MOST_BLOCKS = 110  # reference signals are numbered for this many resource blocks
_GOLD_SKIP = 1600


@dataclass(frozen=True)
class Frame:
    """One of the four ways to lay a frame out."""

    is_tdd: bool
    is_extended: bool

    @property
    def n_symbols(self) -> int:
        """In a slot."""
        return 6 if self.is_extended else 7

    @property
    def prefix_s(self) -> float:
        return (512 if self.is_extended else 144) * _TICK_S

    def body_s(self, slot: Any, symbol: Any) -> Any:
        """From the frame's start to the end of a symbol's prefix."""
        symbol_s = self.prefix_s + 1 / SPACING_HZ
        return (slot + 1) * SLOT_S - (self.n_symbols - symbol) * symbol_s + self.prefix_s

    @property
    def pss_s(self) -> float:
        return self.body_s(2, 2) if self.is_tdd else self.body_s(0, self.n_symbols - 1)

    @property
    def sss_s(self) -> float:
        return (
            self.body_s(1, self.n_symbols - 1)
            if self.is_tdd
            else self.body_s(0, self.n_symbols - 2)
        )


FRAMES = [Frame(is_tdd, is_extended) for is_tdd in (False, True) for is_extended in (False, True)]


@cache
def pss(sector: int) -> NDArray[np.complex64]:
    """On SYNC_CARRIERS. `sector` is the cell's number modulo 3."""
    n = SYNC_CARRIERS + 31
    return np.exp(-1j * np.pi * _PSS_ROOTS[sector] * n * (n + 1) / 63).astype(np.complex64)


def _m_sequence(*taps: int) -> NDArray[Any]:
    bits = [0, 0, 0, 0, 1]
    while len(bits) < 31:
        bits.append(sum(bits[tap - 5] for tap in taps) % 2)
    return 1 - 2 * np.array(bits)


@cache
def sss(sector: int) -> Reals:
    """Indexed by the half frame, the cell's number over 3, and SYNC_CARRIERS."""
    s, c, z = _m_sequence(0, 2), _m_sequence(0, 3), _m_sequence(0, 1, 2, 4)
    group, n = np.arange(N_GROUPS)[:, None], np.arange(31)
    m = group + (q := (group + (q1 := group // 30) * (q1 + 1) // 2) // 30) * (q + 1) // 2
    m0 = m % 31
    m1 = (m0 + m // 31 + 1) % 31
    table = np.empty((2, N_GROUPS, 62), np.float32)
    for half, (first, second) in enumerate(((m0, m1), (m1, m0))):
        table[half, :, 0::2] = s[(n + first) % 31] * c[(n + sector) % 31]
        table[half, :, 1::2] = (
            s[(n + second) % 31] * c[(n + sector + 3) % 31] * z[(n + first % 8) % 31]
        )
    return table


def _gold(seeds: NDArray[Any], length: int) -> NDArray[Any]:
    """A row for each seed."""
    x1, x2 = np.zeros((2, _GOLD_SKIP + length + 59, seeds.size), np.uint8)
    x1[0], x2[:31] = 1, seeds.ravel() >> np.arange(31)[:, None] & 1
    for n in range(0, _GOLD_SKIP + length, 28):  # the next 28 depend on none among themselves
        x1[n + 31 : n + 59] = x1[n + 3 : n + 31] ^ x1[n : n + 28]
        x2[n + 31 : n + 59] = np.bitwise_xor.reduce(
            [x2[n + tap : n + tap + 28] for tap in range(4)]
        )
    return (x1 ^ x2)[_GOLD_SKIP:][:length].T.reshape(*seeds.shape, length)


def reference_symbols(frame: Frame) -> NDArray[Any]:
    return np.array([0, frame.n_symbols - 3])


@cache
def reference_values(cell_id: int, frame: Frame, n_blocks: int) -> NDArray[np.complex64]:
    """Of antenna ports 0 and 1, by slot, symbol of the two, and pilot of the central `n_blocks`."""
    slot, symbol = np.arange(N_SLOTS)[:, None], reference_symbols(frame)
    seeds = (
        1024 * (7 * (slot + 1) + symbol + 1) * (2 * cell_id + 1)
        + 2 * cell_id
        + (not frame.is_extended)
    )
    signs = 1 - 2.0 * _gold(seeds, 4 * _MOST_BLOCKS)
    values = (signs[..., 0::2] + 1j * signs[..., 1::2]) / np.sqrt(2)
    return values[..., _MOST_BLOCKS - n_blocks : _MOST_BLOCKS + n_blocks].astype(np.complex64)


def reference_carriers(cell_id: int, n_blocks: int) -> NDArray[Any]:
    """By port, symbol of the two, and pilot."""
    shifts = (np.array([[0, 3], [3, 0]]) + cell_id) % 6
    places = 6 * np.arange(-n_blocks, n_blocks) + shifts[..., None]
    return places + (places >= 0)  # there is no carrier on DC
