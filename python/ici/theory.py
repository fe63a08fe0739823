# SPDX-License-Identifier: GPL-3.0-or-later
"""Closed forms for ICI, error rates and estimator variances. All broadcast over arrays.

Offsets are in spacings. Ratios are linear unless the name ends in _db.
"""

from collections.abc import Callable

import numpy as np
from numpy import pi
from numpy.typing import ArrayLike
from scipy import special

from . import pulses
from .arrays import Reals, require, require_between, require_fft_len

PulseLike = str | pulses.Pulse


def _linear(db: ArrayLike) -> Reals:
    return 10 ** (np.asarray(db, dtype=float) / 10)


def _ratio_db(signal: Reals, interference: Reals) -> Reals:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(signal / interference)


def _q(x: ArrayLike) -> Reals:
    return special.erfc(np.asarray(x) / np.sqrt(2)) / 2


def ici_coefficient(
    distance: ArrayLike, cfo: ArrayLike, fft_len: int = 64, order: int = 0
) -> np.ndarray:
    """What a carrier receives from the one `distance` above it: S, S' or S'' by `order`.

    S' is with cancelling pairs at the transmitter, and S'' with combining as well.

    >>> abs(ici_coefficient([0, 1], 0.2)).round(3)
    array([0.936, 0.156])
    """
    require_fft_len(fft_len)
    require(order in (0, 1, 2), "order", order, "0, 1 or 2")
    distance = np.asarray(distance)
    if order > 0:
        neighbour = distance + (1 if order == 1 else -1)
        return ici_coefficient(distance, cfo, fft_len, order - 1) - ici_coefficient(
            neighbour, cfo, fft_len, order - 1
        )
    x = (distance + np.asarray(cfo, dtype=float) + fft_len / 2) % fft_len - fft_len / 2
    return np.sinc(x) / np.sinc(x / fft_len) * np.exp(1j * pi * (1 - 1 / fft_len) * x)


def cir_db(cfo: ArrayLike, fft_len: int = 64, group: int = 1) -> Reals:
    """The carrier-to-interference ratio with self-cancelling groups; 1 is plain OFDM.

    >>> [round(float(cir_db(0.2, group=size)), 1) for size in (1, 2, 3)]
    [8.5, 25.5, 39.1]
    """
    require_between("group", group, 1, fft_len // 2)
    coefficients = special.comb(group - 1, np.arange(group)) * (-1) ** np.arange(group)
    n_groups = fft_len // group
    distances = group * (np.arange(n_groups) - n_groups // 2)
    offsets = np.asarray(cfo, dtype=float)[..., None]
    leakage = sum(
        weight * ici_coefficient(distances + lag, offsets, fft_len)
        for lag, weight in enumerate(np.correlate(coefficients, coefficients, "full"), 1 - group)
    )
    power = np.abs(leakage) ** 2
    return _ratio_db(power[..., n_groups // 2], power[..., distances != 0].sum(axis=-1))


def _pulse(pulse: PulseLike) -> pulses.Pulse:
    return pulses.get(pulse) if isinstance(pulse, str) else pulse


def ici_power(pulse: PulseLike, cfo: ArrayLike, fft_len: int = 64) -> Reals:
    """The ICI on the middle carrier of one isolated symbol, the pulse uncut.

    >>> round(float(ici_power("rec", 0.25)), 3)
    0.186
    """
    require_fft_len(fft_len)
    others = np.delete(np.arange(fft_len) - fft_len // 2, fft_len // 2)
    return (_pulse(pulse).spectrum(others + np.asarray(cfo, dtype=float)[..., None]) ** 2).sum(
        axis=-1
    )


def sir_db(pulse: PulseLike, cfo: ArrayLike, fft_len: int = 64) -> Reals:
    """The signal-to-interference ratio of an uncut pulse. It ignores airtime.

    >>> round(float(sir_db("idjlc", 0.25)), 2)
    23.36
    """
    return _ratio_db(_pulse(pulse).spectrum(cfo) ** 2, ici_power(pulse, cfo, fft_len))


def window_sinr_db(
    weights: ArrayLike, cfo: ArrayLike, fft_len: int = 64, snr_db: ArrayLike = np.inf
) -> Reals:
    """Signal over ICI plus noise, for weights of finite length used as a receive window.

    Without noise, this is the SIR wherever the weights are applied.

    >>> round(float(window_sinr_db(pulses.get("idjlc").weights(64, 128), 0.25)), 1)
    20.7
    """
    offsets = np.arange(fft_len) + np.asarray(cfo, dtype=float)[..., None]
    power = np.abs(pulses.weights_spectrum(weights, fft_len, offsets)) ** 2
    noise = _linear(window_noise_db(weights, fft_len)) / _linear(snr_db)
    return _ratio_db(power[..., 0], power[..., 1:].sum(axis=-1) + noise)


def window_noise_db(weights: ArrayLike, fft_len: int = 64) -> float:
    """The noise behind a receive window, against a rectangular one."""
    return float(10 * np.log10(np.sum(np.square(weights)) / fft_len))


def bit_error_rate(pulse: PulseLike, cfo: ArrayLike, snr_db: ArrayLike, fft_len: int = 64) -> Reals:
    """BPSK's error rate on one carrier, by Zabala-Blanco's (4b).

    >>> round(float(bit_error_rate("rec", 0, 6.79)), 4)
    0.001
    """
    signal, ici = _pulse(pulse).spectrum(cfo), np.sqrt(ici_power(pulse, cfo, fft_len))
    scale = np.sqrt(2 * _linear(snr_db))
    return (_q((signal + ici) * scale) + _q((signal - ici) * scale)) / 2


def any_error_rate(pulse: PulseLike, cfo: ArrayLike, snr_db: ArrayLike, fft_len: int = 64) -> Reals:
    """The chance that any carrier of a symbol errs. This is what the paper's (4a) calls BER.

    >>> f"{any_error_rate('idjlc', 0.25, 12):.2e}"
    '9.41e-04'
    """
    with np.errstate(divide="ignore"):
        return -np.expm1(fft_len * np.log1p(-bit_error_rate(pulse, cfo, snr_db, fft_len)))


def _bisect(is_good: Callable[[Reals], ArrayLike], good: float, bad: float) -> Reals:
    """The last good value on the way to `bad`; NaN where even `good` is not."""
    reachable = np.asarray(is_good(np.asarray(good, dtype=float)))
    near, far = np.full(reachable.shape, good, float), np.full(reachable.shape, bad, float)
    for _ in range(40):
        middle = (near + far) / 2
        holds = is_good(middle)
        near, far = np.where(holds, middle, near), np.where(holds, far, middle)
    return np.where(reachable, near, np.nan)[()]


def required_snr_db(
    pulse: PulseLike,
    cfo: ArrayLike,
    error_rate: ArrayLike = 1e-3,
    fft_len: int = 64,
    per_bit: bool = False,
) -> Reals:
    """The SNR at which `any_error_rate`, or the rate per bit, is met. NaN if none is enough.

    >>> round(float(required_snr_db("rec", 0)), 2)
    9.38
    """
    rate = bit_error_rate if per_bit else any_error_rate
    return _bisect(
        lambda snr_db: rate(pulse, cfo, snr_db, fft_len) <= np.asarray(error_rate), 100, -30
    )


def tolerated_cfo(
    pulse: PulseLike,
    snr_db: ArrayLike,
    error_rate: ArrayLike = 1e-3,
    fft_len: int = 64,
    per_bit: bool = False,
) -> Reals:
    """The offset up to which the error rate is met. NaN if noise alone is too much.

    >>> round(float(tolerated_cfo("idjlc", 12)), 2)
    0.25
    """
    rate = bit_error_rate if per_bit else any_error_rate
    return _bisect(lambda cfo: rate(pulse, cfo, snr_db, fft_len) <= np.asarray(error_rate), 0, 0.5)


def awgn_ber(modulation: str, ebn0_db: ArrayLike) -> Reals:
    """The textbook bit error rate with Gray coding and no offset. 8PSK's is approximate.

    >>> f"{awgn_ber('qpsk', 6):.2e}"
    '2.39e-03'
    """
    bits = {"bpsk": 2, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6}  # BPSK is one axis of QPSK
    require(modulation in bits, "modulation", modulation, "one of " + ", ".join(bits))
    n_bits = bits[modulation]
    esn0 = n_bits * _linear(ebn0_db)
    if modulation == "8psk":
        near, far = (_q(np.sqrt(2 * esn0) * np.sin(odd * pi / 8)) for odd in (1, 3))
        return 2 / 3 * (near + far)
    # Each axis is an amplitude: sum the bits that each wrong level costs, by its chance.
    levels = np.arange(2 ** (n_bits // 2))
    half_gap = np.sqrt(3 * esn0 / (2**n_bits - 1))
    gray = levels ^ (levels >> 1)
    total = np.zeros_like(half_gap)
    for sent in levels:
        for decided in levels[levels != sent]:
            steps = abs(decided - sent)
            beyond = 0 if decided in (0, levels[-1]) else _q((2 * steps + 1) * half_gap)
            total += int(gray[sent] ^ gray[decided]).bit_count() * (
                _q((2 * steps - 1) * half_gap) - beyond
            )
    return total[()] / (len(levels) * n_bits / 2)


def _product_variance(snr_db: ArrayLike) -> Reals:
    """Of the angle, in turns, of one product of two noisy samples."""
    snr = _linear(snr_db)
    return (1 / snr + 1 / (2 * snr**2)) / (4 * pi**2)


def cyclic_prefix_variance(snr_db: ArrayLike, cp_len: int, n_symbols: int = 1) -> Reals:
    """The variance to expect of the cyclic-prefix estimator."""
    return _product_variance(snr_db) / (cp_len * n_symbols)


def moose_variance(snr_db: ArrayLike, fft_len: int) -> Reals:
    """The variance to expect of Moose's estimator.

    >>> f"{moose_variance(20, 64):.1e}"
    '4.0e-06'
    """
    return _product_variance(snr_db) / fft_len


def repeated_bound(snr_db: ArrayLike, fft_len: int, n_periods: int) -> Reals:
    """The Cramér-Rao bound for one symbol made of `n_periods` periods."""
    return 3 / (2 * pi**2 * fft_len * (1 - 1 / n_periods**2) * _linear(snr_db))


def classen_variance(
    snr_db: ArrayLike, fft_len: int, cp_len: int, n_pilots: int, n_symbols: int = 2
) -> Reals:
    """The variance to expect of Classen's estimator."""
    # A symbol inside the run is in two products, and its noise cancels between them.
    snr, n_pairs = _linear(snr_db), n_symbols - 1
    turn_variance = (1 / (snr * n_pairs**2) + 1 / (2 * snr**2 * n_pairs)) / (4 * pi**2)
    return turn_variance / n_pilots * (fft_len / (fft_len + cp_len)) ** 2


def ekf_bound(snr_db: ArrayLike, fft_len: int, n_training: int) -> Reals:
    """The Cramér-Rao bound for known training at an unknown phase."""
    return 3 * fft_len**2 / (2 * pi**2 * n_training * (n_training**2 - 1) * _linear(snr_db))
