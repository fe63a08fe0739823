# SPDX-License-Identifier: GPL-3.0-or-later
"""The methods as the papers test them, made of the blocks' kernels.

A frame is optional training and then N_SYMBOLS symbols on 52 adjacent carriers. To add a
method, subclass `Method` and name it in `make`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import estimators, pulses, theory
from .._native import kernels
from ..arrays import Samples, require
from .settings import CP_LEN, FFT_LEN

N_SYMBOLS = 24
CARRIERS = np.arange(-26, 26)
PILOTS = np.array([-21, -7, 7, 21])
DIFFERENTIAL = {"differential": (2, 1), "msdd": (3, 1), "hfmsdd": (3, 7)}  # window, hypotheses
_LONG_FIELD = kernels.preamble(FFT_LEN)[160:]
_SHORT_FIELD = kernels.preamble(FFT_LEN)[:160]
_PILOT_SYMBOLS = np.random.default_rng(1).choice([-1, 1], (N_SYMBOLS, len(PILOTS)))
_EKF_TRAINING = np.exp(2j * np.pi * np.random.default_rng(2).random(256))


class Method:
    """Plain OFDM with no correction."""

    training = np.empty(0)
    group = 1  #: carriers to a symbol
    energy = 1.0  #: of a symbol, over that of plain OFDM

    def __init__(self) -> None:
        self.carriers: np.ndarray = CARRIERS
        self._use_weights(
            np.ones(FFT_LEN + CP_LEN), np.r_[np.zeros(CP_LEN), np.ones(FFT_LEN)], CP_LEN
        )

    def _use_weights(self, sent: np.ndarray, received: np.ndarray, prefix_len: int) -> None:
        self.symbol_len = len(sent)
        self._shaper = kernels.PulseShaper(FFT_LEN, sent, prefix_len=prefix_len)
        self._receiver = kernels.PulseReceiver(FFT_LEN, received, prefix_len=prefix_len)

    @property
    def n_cells(self) -> int:
        return len(self.carriers) // self.group

    def spectrum(self, cells: np.ndarray) -> np.ndarray:
        bins = np.zeros((len(cells), FFT_LEN), np.complex64)
        bins[:, self.carriers] = cells
        return bins

    def modulate(self, bins: np.ndarray) -> Samples:
        return np.concatenate([self.training, self._shaper.shape(bins)]).astype(np.complex64)

    def add_pilots(self, bins: np.ndarray) -> None:
        """Most methods have none."""

    def estimate(self, frame: Samples) -> float | None:
        return None

    def variance(self, snr_db: float) -> float:
        """Of the estimate, in white noise. `snr_db` is that of one carrier."""
        return np.nan

    def demodulate(self, frame: Samples, cfo: float | None) -> np.ndarray:
        """Each symbol's carriers."""
        symbols = frame[len(self.training) :]
        if cfo is not None:
            symbols = kernels.Rotator(FFT_LEN, -cfo).process(symbols)
        return self._receiver.receive(symbols)

    def combine(self, carriers: np.ndarray) -> np.ndarray:
        return carriers


class SelfCancel(Method):
    def __init__(self, group: int) -> None:
        super().__init__()
        self.group, self.energy = group, group
        self.carriers = CARRIERS[: len(CARRIERS) // group * group]
        self._groups = kernels.SelfCancel(len(self.carriers), group)

    def spectrum(self, cells: np.ndarray) -> np.ndarray:
        return super().spectrum(self._groups.map(cells))

    def combine(self, carriers: np.ndarray) -> np.ndarray:
        return self._groups.demap(carriers)


class Pulse(Method):
    """A square root at each end, the form that the paper's noise assumes, then a guard."""

    def __init__(self, name: str, length: int) -> None:
        super().__init__()
        sent, received = pulses.split(pulses.get(name).weights(FFT_LEN, length), "split")
        self.energy = float(sent @ sent / FFT_LEN)
        self._use_weights(
            np.pad(sent, (0, CP_LEN)), np.pad(received, (0, CP_LEN)), (length - FFT_LEN) // 2
        )


@dataclass(frozen=True)
class _Estimator:
    training: np.ndarray
    estimate: Callable[[Samples], float]
    variance: Callable[[float], np.ndarray]


_OCCUPANCY_DB = 10 * np.log10(len(CARRIERS) / FFT_LEN)
_GAIN = np.sqrt(len(CARRIERS) / FFT_LEN)  # makes training as strong as data
_ESTIMATORS = {
    "cyclic-prefix": _Estimator(
        np.empty(0),
        lambda y: estimators.cyclic_prefix(y, FFT_LEN, CP_LEN),
        lambda snr_db: theory.cyclic_prefix_variance(snr_db + _OCCUPANCY_DB, CP_LEN, N_SYMBOLS),
    ),
    "repeated": _Estimator(
        _GAIN * _SHORT_FIELD[:80],
        lambda y: estimators.repeated(y[16:80], FFT_LEN, 16),
        lambda snr_db: theory.repeated_bound(snr_db + _OCCUPANCY_DB, FFT_LEN, 4),
    ),
    "moose": _Estimator(
        _GAIN * _LONG_FIELD[16:],
        lambda y: estimators.moose(y[16:144], FFT_LEN),
        lambda snr_db: theory.moose_variance(snr_db + _OCCUPANCY_DB, FFT_LEN),
    ),
    "classen": _Estimator(
        np.empty(0),
        lambda y: estimators.classen(y, FFT_LEN, CP_LEN, PILOTS, _PILOT_SYMBOLS, 8),
        lambda snr_db: theory.classen_variance(snr_db, FFT_LEN, CP_LEN, len(PILOTS), N_SYMBOLS),
    ),
    "ekf": _Estimator(
        _GAIN * _EKF_TRAINING,
        lambda y: estimators.ekf(y, _EKF_TRAINING, FFT_LEN),
        lambda snr_db: theory.ekf_bound(snr_db + _OCCUPANCY_DB, FFT_LEN, len(_EKF_TRAINING)),
    ),
}


class Corrected(Method):
    """Estimates on each frame, and rotates the offset out."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._estimator = _ESTIMATORS[name]
        self.training = self._estimator.training

    def estimate(self, frame: Samples) -> float:
        try:
            return self._estimator.estimate(frame)
        except ValueError:  # no estimate, so no correction
            return 0.0

    def variance(self, snr_db: float) -> float:
        return float(self._estimator.variance(snr_db))


class Classen(Corrected):
    def __init__(self) -> None:
        super().__init__("classen")
        self.carriers = np.setdiff1d(CARRIERS, PILOTS)

    def add_pilots(self, bins: np.ndarray) -> None:
        bins[:, PILOTS] = _PILOT_SYMBOLS


class Equalizer(Corrected):
    """Nine taps across carriers in place of the rotation, set by the prefix's estimate."""

    def __init__(self) -> None:
        super().__init__("cyclic-prefix")
        self._equalizer = kernels.IciEqualizer(FFT_LEN, 9)

    def demodulate(self, frame: Samples, cfo: float | None) -> np.ndarray:
        self._equalizer.set_cfo(cfo)
        return self._equalizer.equalise(super().demodulate(frame, None))


#: The packet link's codes, which take a rate. "scattered" is LDPC with scattered pilots.
CODED = ("conv", "ldpc", "scattered")
NAMES = ("none", "self-cancel", "pulse:NAME", "equalizer", *_ESTIMATORS, *DIFFERENTIAL, *CODED)


def parse(name: str) -> tuple[str, str, int]:
    """The family, a pulse's name or a code's rate, and the group size or the pulse's length.

    >>> parse("pulse:rc:80"), parse("self-cancel")
    (('pulse', 'rc', 80), ('self-cancel', '', 2))
    """
    family, *rest = name.split(":")
    if family == "pulse" and len(rest) in (1, 2):
        length = rest[1] if rest[1:] else str(2 * FFT_LEN)
        require(
            length.isdigit() and FFT_LEN <= int(length) <= 4 * FFT_LEN,
            "a pulse's length",
            length,
            f"from {FFT_LEN} to {4 * FFT_LEN}",
        )
        return family, pulses.get(rest[0]).name, int(length)
    if family == "self-cancel" and rest in ([], ["2"], ["3"], ["4"]):
        return family, "", int(rest[0]) if rest else 2
    if family in CODED and len(rest) < 2:
        rate = rest[0] if rest else "1/2"
        require(rate in kernels.CODE_RATES, "a code's rate", rate, ", ".join(kernels.CODE_RATES))
        return family, rate, 0
    require(name in NAMES, "method", name, "one of " + ", ".join(NAMES))
    return family, "", 0


def make(name: str) -> Method:
    family, pulse, size = parse(name)
    makers: dict[str, Callable[[], Method]] = {
        "self-cancel": lambda: SelfCancel(size),
        "pulse": lambda: Pulse(pulse, size),
        "equalizer": Equalizer,
        "classen": Classen,
    }
    if family in makers:
        return makers[family]()
    return Corrected(family) if family in _ESTIMATORS else Method()
