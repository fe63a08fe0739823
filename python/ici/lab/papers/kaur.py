# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimators in the time and the frequency domain."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from ... import estimators, theory
from ..._native import kernels
from ...arrays import Samples
from .. import plotting
from .study import Claim, Finding, Interval, all_of, below, offset_channel, qpsk

AUTHOR = "Kaur, Singh and Sappal"
TITLE = (
    "Carrier Frequency Offset Estimation for OFDM Systems Using Time/Frequency-Domain Techniques"
)
SOURCE = "Received in April 2012; our copy names no journal."
SET_UP = (
    "128 carriers, a prefix of 32, QPSK, white noise. Classen has 16 pilots; the paper does not "
    "give its number."
)
FFT_LEN, CP_LEN = 128, 32
PILOTS = np.arange(-60, 64, 8)


def _symbols(carriers: np.ndarray) -> Samples:
    return kernels.PulseShaper(FFT_LEN, np.ones(FFT_LEN + CP_LEN), prefix_len=CP_LEN).shape(
        carriers
    )


def _mse(
    rng: np.random.Generator,
    sent: list[Samples],
    estimate: Callable[[Samples], float],
    cfo: float,
    snr_db: float,
) -> Interval:
    found = [estimate(offset_channel(rng, each, FFT_LEN, cfo, snr_db)) for each in sent]
    return Interval.of_mean((np.array(found) - cfo) ** 2)


def s_curve(path: Path, quick: bool) -> Finding:
    """Figure 3: the tracking loop's error signal at 20 dB."""
    rng, cfos = np.random.default_rng(0), np.linspace(-0.5, 0.5, 41)
    sent, prefixes = _symbols(qpsk(rng, 50, FFT_LEN)), kernels.PrefixEstimator(FFT_LEN, CP_LEN)
    errors = np.array(
        [prefixes.loop_error(offset_channel(rng, sent, FFT_LEN, cfo, 20)) for cfo in cfos]
    )
    figure, (axes,) = plotting.panels(1)
    axes.plot(cfos, errors, label="measured", **plotting.style(0))
    axes.plot(cfos, np.sin(2 * np.pi * cfos), "k:", label="sin(2πε)")
    axes.set(xlabel="CFO (spacings)", ylabel="Error signal")
    misfit, printed = (
        float(np.abs(errors - np.sin(2 * np.pi * cfos / scale)).max()) for scale in (1, FFT_LEN)
    )
    claims = [
        Claim(
            "The prefix's imaginary part gives an S-curve",
            f"within {misfit:.3f} of sin(2πε)",
            misfit < 0.05,
        ),
        Claim.of(
            "By (9) it is sin(2πε/N)",
            f"off by up to {printed:.2f}",
            printed < 0.05,
            "The curve fits the same formula without the N." * (misfit < 0.05),
        ),
    ]
    return Finding(plotting.save(figure, path, "Kaur, figure 3"), claims)


def range_and_mse(path: Path, quick: bool) -> Finding:
    """Figure 4: range against MSE for D periods a symbol, at 20 dB."""
    rng, n_trials = np.random.default_rng(0), 40 if quick else 1000
    cfos = np.linspace(-2.4, 2.4, 25)
    figure, (axes,) = plotting.panels(1)
    curves = {}
    for index, (period, n_periods, label) in enumerate(
        ((128, 2, "D = 1, one pair"), (32, 2, "D = 4, one pair"), (32, 4, "D = 4, all periods"))
    ):
        sent = [np.tile(qpsk(rng, period), n_periods) for _ in range(n_trials)]
        estimate = partial(estimators.repeated, fft_len=FFT_LEN, period=period)
        curves[index] = [_mse(rng, sent, estimate, cfo, 20) for cfo in cfos]
        axes.semilogy(
            cfos, [mse.value for mse in curves[index]], label=label, **plotting.style(index)
        )
    axes.set(xlabel="CFO (spacings)", ylabel="MSE (spacings²)")
    reach = [
        max((abs(cfo) for cfo, mse in zip(cfos, curve, strict=True) if mse.high < 0.01), default=0)
        for curve in curves.values()
    ]
    # Off zero, where an estimator that always said 0 would be right.
    one, four, all_periods = (curve[np.abs(cfos - 0.2).argmin()] for curve in curves.values())
    claims = [
        Claim.of(
            "D periods widen the range to ±D/2",
            f"good to ±{reach[0]:.1f} for D = 1 and ±{reach[1]:.1f} for D = 4, in steps of 0.2",
            0.3 < reach[0] < 0.5 and 1.7 < reach[1] <= 2.01,
        ),
        Claim.of(
            "The wider range costs MSE",
            f"{one:.1e} for D = 1, {four:.1e} for D = 4",
            below(one, four),
        ),
        Claim.of(
            "Using all periods wins some back, with the range kept",
            f"{all_periods:.1e}, to ±{reach[2]:.1f}",
            all_of([below(all_periods, four), reach[2] > 1.7]),
        ),
    ]
    return Finding(plotting.save(figure, path, "Kaur, figure 4"), claims)


def mse_and_snr(path: Path, quick: bool) -> Finding:
    """Figure 6: MSE against SNR. Dotted: the variance to expect."""
    rng, n_trials, snrs_db = np.random.default_rng(0), 150 if quick else 2000, np.arange(0, 31, 5)
    pilot_symbols, carriers = qpsk(rng, 2, len(PILOTS)), qpsk(rng, n_trials, 2, FFT_LEN)
    carriers[:, :, PILOTS] = pilot_symbols
    pairs = [_symbols(two) for two in carriers]
    trials: dict[str, tuple[list[Samples], Callable[[Samples], float], np.ndarray]] = {
        "cyclic prefix": (
            [pair[:160] for pair in pairs],
            lambda y: estimators.cyclic_prefix(y, FFT_LEN, CP_LEN),
            theory.cyclic_prefix_variance(snrs_db, CP_LEN),
        ),
        "Moose": (
            [np.tile(pair[32:160], 2) for pair in pairs],
            lambda y: estimators.moose(y, FFT_LEN),
            theory.moose_variance(snrs_db, FFT_LEN),
        ),
        "Classen": (
            pairs,
            lambda y: estimators.classen(y, FFT_LEN, CP_LEN, PILOTS, pilot_symbols, 0.4),
            theory.classen_variance(snrs_db, FFT_LEN, CP_LEN, len(PILOTS)),
        ),
    }
    figure, panels = plotting.panels(2, share_y=True)
    curves = {}
    for axes, cfo in zip(panels, (0.03, 0.15), strict=True):
        for index, (name, (sent, estimate, expected)) in enumerate(trials.items()):
            curves[name, cfo] = [
                _mse(rng, sent, estimate, cfo, float(snr_db)) for snr_db in snrs_db
            ]
            values = [mse.value for mse in curves[name, cfo]]
            axes.semilogy(snrs_db, values, label=name, **plotting.style(index) | {"linestyle": ""})
            axes.semilogy(snrs_db, expected, ":", color=plotting.style(index)["color"])
        axes.set(title=f"CFO {cfo}", xlabel="SNR (dB)", ylabel="MSE (spacings²)")
    at_20_db = {name: curves[name, 0.15][4] for name in trials}
    falls = [curve[2].value / curve[6].value for curve in curves.values()]
    claims = [
        Claim.of(
            "MSE falls as SNR rises, for all three",
            f"by {min(falls):.0f} to {max(falls):.0f} times from 10 to 30 dB",
            all_of(below(curve[6].times(10), curve[2]) for curve in curves.values()),
        ),
        Claim.of(
            "It depends on how many samples or pilots each uses (within twice the formula)",
            "at 20 dB: " + ", ".join(f"{name} {mse.value:.1e}" for name, mse in at_20_db.items()),
            all_of(
                outcome
                for name, (_, _, expected) in trials.items()
                for outcome in (
                    below(expected[4] / 2, at_20_db[name]),
                    below(at_20_db[name], 2 * expected[4]),
                )
            ),
        ),
    ]
    return Finding(plotting.save(figure, path, "Kaur, figure 6"), claims)


STUDIES = (s_curve, range_and_mse, mse_and_snr)
