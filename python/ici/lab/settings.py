# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep covers, and what it finds at each point."""

import hashlib
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import require, require_between

FFT_LEN, CP_LEN = 64, 16
MODULATIONS = ("bpsk", "qpsk", "8psk", "16qam", "64qam")

#: Settings for `Sweep` that make the usual channels.
CHANNELS: dict[str, dict[str, Any]] = {
    "awgn": {},
    "echoes": {"echoes": (1, 0, 0.5j, 0, 0, -0.25)},
    "rayleigh": {"doppler": 0.02},
    "phase-noise": {"phase_noise": 0.03},
}


@dataclass(frozen=True)
class Point:
    method: str
    modulation: str
    cfo: float
    ebn0_db: float


@dataclass(frozen=True)
class Sweep:
    """Methods x modulations x CFO x Eb/N0, on 64 carriers with a prefix of 16.

    Args:
        echoes, doppler, phase_noise: As in `ici.channel`.
        receiver: "ideal" is given timing, the channel and each symbol's common phase, as in
            the papers. "real" is the packet link, which is given nothing.
        errors: That end a point: bits, or frames for the real receiver.
        max_bits: That end a point otherwise.
    """

    methods: tuple[str, ...] = ("none", "self-cancel", "pulse:idjlc", "moose", "ekf")
    modulations: tuple[str, ...] = ("qpsk",)
    cfos: tuple[float, ...] = (0, 0.1, 0.3)
    ebn0s_db: tuple[float, ...] = (0, 2, 4, 6, 8, 10)
    echoes: tuple[complex, ...] = (1,)
    doppler: float = 0.0
    phase_noise: float = 0.0
    receiver: str = "ideal"
    errors: int = 200
    max_bits: int = 10_000_000
    seed: int = 0

    def __post_init__(self) -> None:
        for name, kind in (
            ("methods", str),
            ("modulations", str),
            ("cfos", float),
            ("ebn0s_db", float),
            ("echoes", complex),
        ):
            values = tuple(map(kind, np.atleast_1d(getattr(self, name))))
            require(values, name, values, "a list of one value or more")
            if name == "methods":
                values = tuple(str(value).replace("_", "-") for value in values)
            object.__setattr__(
                self, name, values if name == "echoes" else tuple(dict.fromkeys(values))
            )
        for modulation in self.modulations:
            require(
                modulation in MODULATIONS,
                "modulation",
                modulation,
                "one of " + ", ".join(MODULATIONS),
            )
        for cfo in self.cfos:
            require_between("cfo", cfo, -FFT_LEN / 2, FFT_LEN / 2)
        for ebn0_db in self.ebn0s_db:
            require_between("ebn0_db", ebn0_db, -30, 100)
        require(
            0 < np.linalg.norm(self.echoes) < np.inf,
            "echoes",
            self.echoes,
            "finite and not all zero",
        )
        require_between("doppler", self.doppler, 0, 4)
        require_between("phase_noise", self.phase_noise, 0, 100)
        require(self.receiver in ("ideal", "real"), "receiver", self.receiver, "ideal or real")
        require_between("errors", self.errors, 1)
        require_between("max_bits", self.max_bits, 1)

    @property
    def taps(self) -> np.ndarray:
        return np.array(self.echoes) / np.linalg.norm(self.echoes)

    def response(self, carriers: np.ndarray) -> np.ndarray:
        """The echoes' gain on each of these carriers."""
        return (
            np.exp(-2j * np.pi * np.outer(carriers, np.arange(len(self.taps))) / FFT_LEN)
            @ self.taps
        )

    def generator(self, point: Point) -> np.random.Generator:
        """Seeded by the point, so it does not matter who runs it, or in what order."""
        return np.random.default_rng(list(hashlib.sha256(f"{self.seed} {point}".encode()).digest()))


@dataclass(frozen=True)
class Result:
    """A row of results.csv. With no errors, `ber_high` is the upper limit."""

    method: str
    modulation: str
    cfo: float
    ebn0_db: float
    ber: float
    bits: int
    errors: int
    ber_low: float  #: of the 95% interval
    ber_high: float
    frames: int
    frame_loss: float  #: the share of frames with any error
    spectral_efficiency: float  #: information bits per sample
    cfo_mse: float = math.nan
    cfo_bound: float = math.nan  #: the variance to expect in white noise
    cpu_ns_per_sample: float = math.nan  #: the receiver's; not repeatable, so not in results.csv

    @property
    def point(self) -> Point:
        return Point(self.method, self.modulation, self.cfo, self.ebn0_db)
