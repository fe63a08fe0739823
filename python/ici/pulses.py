# SPDX-License-Identifier: GPL-3.0-or-later
"""Nyquist pulses that make OFDM less sensitive to frequency offset.

Frequencies are in spacings. The spectra are those of Zabala-Blanco and others, "Performance
Enhancement in OFDM Systems with ICI Utilizing the Improved Double Jump Linear Combination
Pulse", with (1 - mu) where its table misprints (1 + mu).

>>> pulse = get("idjlc", alpha=0.22)
>>> round(float(pulse.spectrum(0.25)), 3)
0.769
>>> pulse.weights(64, 80).shape
(80,)
"""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy import cos, exp, pi, sinc
from numpy.typing import ArrayLike

from .arrays import Reals, require, require_between, require_fft_len

ALPHA = 0.22


def _power(x: Reals, exponent: float) -> Reals:
    """The real part of x ** exponent: continuous in the exponent, and usual at whole ones."""
    return np.abs(x) ** exponent * np.where(x < 0, math.cos(pi * exponent), 1)


def _sinc(f: Reals) -> Reals:
    """With exact nulls, which a small exponent would otherwise lift."""
    return np.where((f == np.round(f)) & (f != 0), 0, sinc(f))


def _linear_mix(f: Reals, alpha: float, mu: float) -> Reals:
    return _sinc(f) * (mu * sinc(alpha * f) + (1 - mu) * sinc(alpha * f / 2) ** 2)


def _rec(f: Reals) -> Reals:
    return _sinc(f)


def _rc(f: Reals, alpha: float = ALPHA) -> Reals:
    # cos(pi x) / (1 - 4 x^2), without its singularities.
    return _sinc(f) * pi / 4 * (sinc(alpha * f + 0.5) + sinc(alpha * f - 0.5))


def _btrc(f: Reals, alpha: float = ALPHA) -> Reals:
    x = pi * alpha * f
    bf = x / math.log(2)
    return _sinc(f) * (2 * bf * np.sin(x) + 2 * cos(x) - 1) / (1 + bf**2)


def _sp(f: Reals, n: float = 2) -> Reals:
    return _power(_sinc(f), n)


def _isp(f: Reals, n: float = 2, a: float = 1) -> Reals:
    return exp(-a * f**2) * _sp(f, n)


def _dj1(f: Reals, alpha: float = ALPHA) -> Reals:
    return _idjlc(f, alpha, 1, 0)


# The paper gives parameters only for idjlc. The defaults of the six before it come from
# pulse_design.contour_average.


def _iplc(
    f: Reals, alpha: float = ALPHA, mu: float = 0.41, gamma: float = 2.07, epsilon: float = 0
) -> Reals:
    return exp(-epsilon * (pi * f) ** 2) * _power(_linear_mix(f, alpha, mu), gamma)


def _spe(f: Reals, alpha: float = ALPHA, b: float = 0, gamma: float = 2.02) -> Reals:
    return sinc(b * f) ** 2 * _power(_btrc(f, alpha), gamma)


def _spl(f: Reals, alpha: float = ALPHA, b: float = 0, p: float = 2.04) -> Reals:
    return sinc(b * f) ** 2 * _power(_sinc(f) * sinc(alpha * f), p)


def _splc(
    f: Reals, alpha: float = ALPHA, b: float = 3.57, mu: float = 0.32, gamma: float = 1.02
) -> Reals:
    return _power(sinc(b * f / pi), gamma) * _linear_mix(f, alpha, mu)


def _se(f: Reals, alpha: float = ALPHA, beta: float = 1, gamma: float = 1.98) -> Reals:
    # (1 - 2 cos(pi x)) / (9 x^2 - 1), without its singularities.
    jump = pi**2 / 9 * sinc((alpha * f + 1 / 3) / 2) * sinc((alpha * f - 1 / 3) / 2)
    return exp(-gamma * f**2) * _sinc(beta * f) * jump


def _idj1(f: Reals, alpha: float = ALPHA, beta: float = 1.81) -> Reals:
    return _idjlc(f, alpha, 1, beta)


def _idjlc(f: Reals, alpha: float = ALPHA, beta: float = -31.7507, gamma: float = 1.1242) -> Reals:
    jump = (1 - alpha * beta) * cos(pi * alpha * f) + alpha * beta * sinc(alpha * f)
    return _sinc(f) * jump * exp(-gamma * f**2)


def _optimal(
    f: Reals, cfo: float = 0.25, snr_db: float = 20, fft_len: int = 64, length: int = 128
) -> Reals:
    return weights_spectrum(_optimal_weights(fft_len, length, cfo, snr_db), fft_len, f).real


_SPECTRA: dict[str, Callable[..., Reals]] = {
    spectrum.__name__[1:]: spectrum
    for spectrum in (
        _rec,
        _rc,
        _btrc,
        _sp,
        _isp,
        _dj1,
        _iplc,
        _spe,
        _spl,
        _splc,
        _se,
        _idj1,
        _idjlc,
        _optimal,
    )
}

#: The thirteen published pulses. `get` also knows "optimal".
NAMES = tuple(name for name in _SPECTRA if name != "optimal")


def limits(name: str, parameter: str) -> tuple[float, float]:
    """The values of a parameter for which the spectrum is a pulse's."""
    if parameter == "mu" or (name, parameter) == ("idjlc", "beta"):
        return -1e4, 1e4
    if parameter in ("n", "p") or (parameter == "gamma" and name in ("iplc", "spe", "splc")):
        return 1, 20  # a smaller exponent puts cusps in the spectrum, and long tails on the pulse
    special = {
        "alpha": (0, 1),
        "cfo": (-0.5, 0.5),
        "snr_db": (-30, 100),
        "fft_len": (16, 32768),
        "length": (16, 1 << 20),
    }
    return special.get(parameter, (0, 100))


@dataclass(frozen=True)
class Pulse:
    """A pulse and all of its parameters. Make one with `get`."""

    name: str
    parameters: Mapping[str, float]

    def __hash__(self) -> int:
        return hash((self.name, *self.parameters.items()))

    def spectrum(self, f: ArrayLike) -> Reals:
        """P(f): 1 at 0, and 0 on the other carriers."""
        return _SPECTRA[self.name](np.asarray(f, dtype=float), **self.parameters)[()]

    def weights(self, fft_len: int, length: int) -> Reals:
        """The pulse, cut to `length` samples and rescaled so that it folds to 1."""
        require_fft_len(fft_len)
        require_between("length", length, fft_len, 1 << 20)
        if self.name == "optimal":
            return _optimal_weights(
                fft_len, length, self.parameters["cfo"], self.parameters["snr_db"]
            )
        samples = self._sample(fft_len, length)
        folded = fold(samples, fft_len)[np.arange(length) % fft_len]
        require(
            np.all(np.abs(folded) > 1e-9), "length", length, f"longer for this {self.name} pulse"
        )
        return samples / folded

    def _sample(self, fft_len: int, length: int) -> Reals:
        """The inverse transform. A blur of a tenth of a sample keeps jumps from ringing."""
        n_symbols = 2 * math.ceil(length / fft_len) + 16
        n_points = n_symbols * fft_len
        aliased = np.zeros(n_points, complex)
        for alias in range(-8, 8):
            per_sample = alias + np.arange(n_points) / n_points
            centred = exp(-1j * pi * (length - 1) * per_sample - 0.02 * (pi * per_sample) ** 2)
            aliased += self.spectrum(per_sample * fft_len) * centred
        return np.fft.ifft(aliased).real[:length] * fft_len


def get(name: str, **parameters: float) -> Pulse:
    """The pulse of this name. Every parameter has a default; alpha is the roll-off."""
    require(name in _SPECTRA, "pulse", name, "one of " + ", ".join(_SPECTRA))
    _, *signature = inspect.signature(_SPECTRA[name]).parameters.values()
    values = {parameter.name: parameter.default for parameter in signature}
    for key, value in parameters.items():
        if key == "alpha" and key not in values:  # so that one roll-off serves a whole list
            require_between(key, value, 0, 1)
            continue
        require(
            key in values, f"a parameter of {name}", key, "one of " + ", ".join(values or ["alpha"])
        )
        require_between(key, value, *limits(name, key))
        values[key] = value
    if name == "se":
        require(
            values["beta"] >= 1 and values["beta"] % 1 == 0,
            "beta",
            values["beta"],
            "whole and above 0, for nulls on the carriers",
        )
    return Pulse(name, values)


def split(weights: ArrayLike, placement: str) -> tuple[Reals, Reals]:
    """The shaper's and the receiver's weights, for "transmitter", "receiver" or "split".

    Split is a square root at each end: windowing with a matched filter.
    """
    pulse = np.asarray(weights, dtype=float)
    flat, root = np.ones_like(pulse), np.sqrt(np.abs(pulse))
    pairs = {
        "transmitter": (pulse, flat),
        "receiver": (flat, pulse),
        "split": (root, root * np.sign(pulse)),
    }
    require(placement in pairs, "placement", placement, "one of " + ", ".join(pairs))
    return pairs[placement]


def fold(weights: Reals, fft_len: int) -> Reals:
    """The sums of the weights that lie fft_len apart."""
    return np.bincount(np.arange(len(weights)) % fft_len, weights).astype(float)


def weights_spectrum(weights: ArrayLike, fft_len: int, f: ArrayLike) -> np.ndarray:
    """The spectrum of sampled weights, about their centre."""
    pulse = np.asarray(weights, dtype=float)
    turn = -2j * pi * np.asarray(f, dtype=float) / fft_len
    return np.polyval(pulse[::-1], exp(turn)) * exp(-turn * (len(pulse) - 1) / 2) / fft_len


def _optimal_weights(fft_len: int, length: int, cfo: float, snr_db: float) -> Reals:
    """The receive window with the least ICI plus noise, for its signal, that folds to 1.

    The output's power is a quadratic form that couples only weights fft_len apart, and the
    signal's amplitude is linear, so each such group has a small closed-form solution.
    """
    require_between("length", length, fft_len)
    signal = cos(2 * pi * cfo * (np.arange(length) - (length - 1) / 2) / fft_len)
    least_power, towards_signal, total_power = np.empty(length), np.empty(length), 0.0
    residues = np.arange(fft_len)
    for count in {length // fft_len, (length - 1) // fft_len + 1}:
        places = residues[
            (length - 1 - residues) // fft_len + 1 == count, None
        ] + fft_len * np.arange(count)
        apart = np.subtract.outer(np.arange(count), np.arange(count))
        inverse = np.linalg.inv(cos(2 * pi * cfo * apart) + 10 ** (-snr_db / 10) * np.eye(count))
        share = inverse.sum(axis=0) / inverse.sum()
        free = signal[places] @ inverse
        least_power[places] = share
        towards_signal[places] = free - np.outer(free.sum(axis=1), share)
        total_power += len(places) / inverse.sum()
    return least_power + total_power / (signal @ least_power) * towards_signal
