# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a pulse's parameters as Zabala-Blanco does: Nelder-Mead on the error rate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from . import pulses, theory
from .arrays import Reals, require

CONTOUR_CFOS = tuple(step / 20 for step in range(1, 10))


class ContourPoint(NamedTuple):
    cfo: float
    snr_db: float
    pulse: pulses.Pulse


def free_parameters(pulse: pulses.Pulse) -> list[str]:
    """What the optimiser varies: all but the roll-off, and se's beta, which must be whole."""
    fixed = {"se": ("alpha", "beta"), "optimal": tuple(pulse.parameters)}.get(
        pulse.name, ("alpha",)
    )
    return [name for name in pulse.parameters if name not in fixed]


def optimise(pulse: theory.PulseLike, cfo: float, snr_db: float, fft_len: int = 64) -> pulses.Pulse:
    """The local optimum nearest to the pulse's own parameters.

    >>> round(optimise("idjlc", cfo=0.25, snr_db=12).parameters["beta"], 1)
    -27.6
    """
    start = pulses.get(pulse) if isinstance(pulse, str) else pulse
    names = free_parameters(start)
    if not names:
        return start

    def with_values(values: Reals) -> pulses.Pulse:
        return pulses.Pulse(
            start.name, {**start.parameters, **dict(zip(names, map(float, values), strict=True))}
        )

    def cost(values: Reals) -> float:
        # The formula counts a spectrum above 1 as free gain, which no real pulse has.
        if np.abs(with_values(values).spectrum(np.linspace(0, 2, 41))).max() > 1 + 1e-9:
            return 1e9
        return float(
            np.log(theory.bit_error_rate(with_values(values), cfo, snr_db, fft_len) + 1e-300)
        )

    result = optimize.minimize(
        cost,
        [start.parameters[name] for name in names],
        method="Nelder-Mead",
        # A negative mu gives separate, far optima whose extra energy the formula does not charge.
        bounds=[(0, 1e4) if name == "mu" else pulses.limits(start.name, name) for name in names],
        options={"xatol": 1e-4, "fatol": 1e-8},
    )
    return with_values(result.x)


def contour(
    pulse: theory.PulseLike,
    error_rate: float = 1e-3,
    cfos: Sequence[float] = CONTOUR_CFOS,
    fft_len: int = 64,
) -> list[ContourPoint]:
    """For each offset, the least SNR at which some parameters meet the error rate."""
    points = []
    for cfo in cfos:
        best = pulse
        snr_db = float(theory.required_snr_db(best, cfo, error_rate, fft_len))
        if np.isnan(snr_db):
            continue
        for _ in range(2):  # the optimum moves little with the SNR
            best = optimise(best, cfo, snr_db, fft_len)
            snr_db = float(theory.required_snr_db(best, cfo, error_rate, fft_len))
        assert isinstance(best, pulses.Pulse)
        points.append(ContourPoint(cfo, snr_db, best))
    return points


def contour_average(
    pulse: theory.PulseLike,
    error_rate: float = 1e-3,
    cfos: Sequence[float] = CONTOUR_CFOS,
    fft_len: int = 64,
) -> pulses.Pulse:
    """The mean of the optima along the contour: the paper's way to one set of parameters."""
    optima = [point.pulse for point in contour(pulse, error_rate, cfos, fft_len)]
    require(optima, "error_rate", error_rate, "reachable at one of the offsets")
    means = {
        name: float(np.mean([best.parameters[name] for best in optima]))
        for name in free_parameters(optima[0])
    }
    return pulses.get(optima[0].name, **{**optima[0].parameters, **means})
