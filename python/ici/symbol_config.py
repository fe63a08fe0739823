# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that the blocks of a symbol chain share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import pulses
from ._native import kernels
from .arrays import Reals, Samples, require, require_between, require_fft_len

MODULATIONS = ("bpsk", "qpsk", "8psk", "16qam", "64qam")
_RUN_LEN = 12  # data carriers in a row: whole groups of 2, 3 or 4 for self-cancellation
_N_TRAINING_SYMBOLS, _N_PERIODS = 2, 4


@dataclass(frozen=True)
class SymbolConfig:
    """A stream of OFDM symbols, for trying the methods out. A bad setting raises ValueError.

    On each side of DC lie runs of 12 data carriers, with a pair of pilots between two runs. A frame
    is two training symbols, which repeat every fft_len / 4 samples, and then the data symbols.

    Args:
        fft_len: Carriers: a multiple of 4, from 56.
        cp_len: What a symbol has beyond fft_len samples. A pulse works best with fft_len or more.
        modulation: bpsk, qpsk, 8psk, 16qam or 64qam.
        pulse: A name from `ici.pulses`, or a pulse. With None the receiver just drops the prefix.
        placement: Where the pulse's weights go: receiver, transmitter, or split between them.
        n_data_symbols: In a frame.

    >>> config = SymbolConfig()
    >>> len(config.data_carriers), config.pilot_carriers.tolist(), config.frame_len
    (48, [-15, -14, 14, 15], 2560)
    """

    fft_len: int = 64
    cp_len: int = 16
    modulation: str = "qpsk"
    pulse: str | pulses.Pulse | None = None
    placement: str = "receiver"
    n_data_symbols: int = 30

    def __post_init__(self) -> None:
        require_fft_len(self.fft_len)
        require(
            self.fft_len >= 56 and self.fft_len % 4 == 0,
            "fft_len",
            self.fft_len,
            "a multiple of 4, from 56",
        )
        require_between("cp_len", self.cp_len, 1, 4 * self.fft_len)
        require(
            self.modulation in MODULATIONS,
            "modulation",
            self.modulation,
            "one of " + ", ".join(MODULATIONS),
        )
        require_between("n_data_symbols", self.n_data_symbols, 1, 100_000)
        _ = self.weights

    def __str__(self) -> str:
        """Short enough for a block in GRC."""
        name = getattr(self.pulse, "name", self.pulse)
        return f"{self.fft_len}+{self.cp_len} {self.modulation}" + f" {name}" * bool(name)

    @property
    def symbol_len(self) -> int:
        return self.fft_len + self.cp_len

    @property
    def frame_len(self) -> int:
        """In samples."""
        return (_N_TRAINING_SYMBOLS + self.n_data_symbols) * self.symbol_len

    @cached_property
    def points(self) -> Samples:
        return kernels.Constellation(self.modulation).points

    @cached_property
    def weights(self) -> tuple[Reals, Reals]:
        """The transmitter's and the receiver's."""
        if not self.pulse:
            pulses.split([], self.placement)
            return pulses.split(np.arange(self.symbol_len) >= self.cp_len, "receiver")
        pulse = pulses.get(self.pulse) if isinstance(self.pulse, str) else self.pulse
        return pulses.split(pulse.weights(self.fft_len, self.symbol_len), self.placement)

    def _carriers(self, are_pilots: bool) -> NDArray[Any]:
        n_runs = max(2, round(0.44 * self.fft_len) // (_RUN_LEN + 2))
        places = np.arange(n_runs * (_RUN_LEN + 2) - 2)
        upper = 2 + places[(places % (_RUN_LEN + 2) >= _RUN_LEN) == are_pilots]
        return np.r_[-upper[::-1], upper]

    @property
    def data_carriers(self) -> NDArray[Any]:
        return self._carriers(are_pilots=False)

    @property
    def pilot_carriers(self) -> NDArray[Any]:
        return self._carriers(are_pilots=True)

    @property
    def pilot_symbols(self) -> Samples:
        """The two of a pair have opposite signs, so that their own ICI cancels."""
        signs = np.random.RandomState(3).choice([-1, 1], len(self.pilot_carriers) // 2)
        return np.outer(signs, [1, -1]).ravel().astype(np.complex64)

    @cached_property
    def training_carriers(self) -> Samples:
        """A row for each training symbol. Each goes on where the one before ends."""
        carriers = np.arange(self.fft_len) - self.fft_len * (
            np.arange(self.fft_len) >= self.fft_len / 2
        )
        is_used = (
            (carriers % _N_PERIODS == 0)
            & (carriers != 0)
            & (np.abs(carriers) <= self.data_carriers[-1])
        )
        n_cells = len(self.data_carriers) + len(self.pilot_carriers)
        first = (
            is_used
            * np.sqrt(n_cells / is_used.sum())
            * 1j ** np.random.RandomState(1).randint(4, size=self.fft_len)
        )
        turns = np.outer(np.arange(_N_TRAINING_SYMBOLS), carriers) * self.cp_len / self.fft_len
        return (first * np.exp(2j * np.pi * turns)).astype(np.complex64)

    @property
    def training(self) -> Samples:
        """The samples that start each frame."""
        shaper = kernels.PulseShaper(self.fft_len, self.weights[0], prefix_len=self.cp_len)
        return shaper.shape(self.training_carriers)

    def estimator_settings(self, method: str) -> dict[str, Any]:
        """The keyword arguments that fit `ici.cfo_estimator` to this stream."""
        sizes = {"fft_len": self.fft_len, "cp_len": self.cp_len, "method": method}
        if method.startswith("cyclic_prefix"):
            return sizes
        if method == "classen":
            has_pilots = np.arange(self.frame_len // self.symbol_len) >= _N_TRAINING_SYMBOLS
            rows = np.outer(has_pilots, self.pilot_symbols)
            return sizes | {"pilot_carriers": self.pilot_carriers, "pilot_symbols": rows}
        period = self.fft_len // _N_PERIODS
        on_training = {
            "period": period,
            "n_periods": len(self.training) // period,
            "training": self.training,
        }
        return sizes | on_training | {"interval": self.frame_len}


def or_default(config: SymbolConfig | None) -> SymbolConfig:
    require(
        config is None or isinstance(config, SymbolConfig), "config", config, "an ici.SymbolConfig"
    )
    return config or SymbolConfig()
