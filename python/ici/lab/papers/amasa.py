# SPDX-License-Identifier: GPL-3.0-or-later
"""Self-cancellation and the extended Kalman filter."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ... import estimators, theory
from ..._native import kernels
from .. import plotting
from ..settings import Sweep
from ..sweep import compare
from .study import Claim, Finding, Interval, all_of, below, offset_channel, qpsk

AUTHOR = "Amasa"
TITLE = "Inter Carrier Interference Cancellation in OFDM Systems"
SOURCE = "M.Tech thesis, National Institute of Technology Rourkela, 2009."
SET_UP = (
    "64 carriers, 52 in use, white noise, 256 training samples. Error rates are from the ideal "
    "receiver of `gr_ici compare`. The EKF's gain has the squared slope that figure 6.4 lacks."
)


def coefficients(path: Path, quick: bool) -> Finding:
    """Figures 4.2 to 4.4 and 6.1: ICI coefficients on 16 carriers, and on 64 at CFO 0.3."""
    figure, (size, real, imaginary, cancelled) = plotting.panels(4)
    for index, cfo in enumerate((0.2, 0.4)):
        leakage = theory.ici_coefficient(np.arange(16), cfo, 16)
        for axes, part, label in (
            (size, np.abs, "|S|"),
            (real, np.real, "Re S"),
            (imaginary, np.imag, "Im S"),
        ):
            axes.plot(part(leakage), label=f"CFO {cfo}", **plotting.style(index))
            axes.set(xlabel="Carrier", ylabel=label)
    sizes = [np.abs(theory.ici_coefficient(np.arange(64), 0.3, 64, order)) for order in range(3)]
    for order, values in enumerate(sizes):
        cancelled.plot(
            20 * np.log10(values),
            label=("S", "S′", "S″")[order],
            **plotting.style(order + 2, False),
        )
    cancelled.set(xlabel="Carrier", ylabel="Size (dB)")
    small, large = (np.abs(theory.ici_coefficient(np.arange(16), cfo, 16)) for cfo in (0.2, 0.4))
    n_ordered = int(np.sum((sizes[2] < sizes[1]) & (sizes[1] < sizes[0])))
    claims = [
        Claim(
            "A larger offset shrinks the wanted term and raises the ICI, most of it from a "
            "neighbour",
            f"wanted {small[0]:.2f} to {large[0]:.2f}, neighbour {small[-1]:.2f} to "
            f"{large[-1]:.2f}",
            bool(
                large[0] < small[0]
                and np.all(large[1:] > small[1:])
                and large[1:].argmax() in (0, 14)
            ),
        ),
        Claim(
            "S″ is below S′, and S′ below S, on most carriers",
            f"on {n_ordered} of 64",
            n_ordered > 48,
        ),
    ]
    return Finding(plotting.save(figure, path, "Amasa, figures 4.2 to 4.4 and 6.1"), claims)


def _cir_db(cfo: float, group: int) -> float:
    """Measured: each point is sent alone, and what reaches the others is its interference."""
    n_carriers = 64 // group * group
    points = np.eye(n_carriers // group, dtype=np.complex64)
    groups = kernels.SelfCancel(n_carriers, group) if group > 1 else None
    carriers = np.pad(groups.map(points) if groups else points, ((0, 0), (0, 64 - n_carriers)))
    offset = kernels.Rotator(64, cfo).process(np.ones(64))
    received = np.fft.fft(np.fft.ifft(carriers) * offset)[:, :n_carriers]
    powers = (
        np.abs((groups.demap(received) if groups else received)[len(points) // 2].astype(complex))
        ** 2
    )
    wanted = powers[len(points) // 2]
    return float(10 * np.log10((wanted + 1e-30) / (powers.sum() - wanted + 1e-30)))


def group_size(path: Path, quick: bool) -> Finding:
    """Figures 6.2 and 6.3: the carrier-to-interference ratio by group size."""
    figure, (axes,) = plotting.panels(1)
    cfos = np.linspace(0.01, 0.5, 50)
    ratios = [np.array([_cir_db(cfo, group) for cfo in cfos]) for group in (1, 2, 3, 4)]
    for index, ratio in enumerate(ratios):
        axes.plot(
            cfos,
            ratio,
            label=f"groups of {index + 1}" if index else "plain",
            **plotting.style(index, False),
        )
    axes.set(xlabel="CFO (spacings)", ylabel="CIR (dB)")
    pairs, triples = ratios[1] - ratios[0], ratios[2] - ratios[0]
    claims = [
        Claim(
            "Pairs gain more than 15 dB up to CFO 0.5",
            f"{pairs.min():.1f} to {pairs.max():.1f} dB",
            bool(pairs.min() > 15),
        ),
        Claim(
            "Up to CFO 0.2 they gain 17 dB",
            f"at least {pairs[cfos <= 0.2].min():.1f} dB",
            bool(pairs[cfos <= 0.2].min() > 17),
        ),
        Claim(
            "Groups of three gain about 30 dB",
            f"{triples.min():.1f} to {triples.max():.1f} dB",
            bool(abs(triples.mean() - 30) < 2),
        ),
    ]
    return Finding(plotting.save(figure, path, "Amasa, figures 6.2 and 6.3"), claims)


def moose_estimate(path: Path, quick: bool) -> Finding:
    """Figure 5.4: Moose's maximum-likelihood estimate against the truth, at 20 dB."""
    rng, cfos = np.random.default_rng(0), np.linspace(-0.8, 0.8, 81)
    found = np.array(
        [
            estimators.moose(
                offset_channel(
                    rng, np.tile(np.fft.ifft(qpsk(rng, 64), norm="ortho"), 2), 64, cfo, 20
                ),
                64,
            )
            for cfo in cfos
        ]
    )
    figure, (axes,) = plotting.panels(1)
    axes.plot(cfos, cfos, "k:", label="truth")
    axes.plot(cfos, found, ".", color=plotting.style(0)["color"], label="estimate")
    axes.set(xlabel="CFO (spacings)", ylabel="Estimate")
    mse = Interval.of_mean((found - cfos)[np.abs(cfos) < 0.49] ** 2)
    claim = Claim.of("The estimate is accurate within ±0.5", f"MSE {mse:.1e}", below(mse, 0.005**2))
    return Finding(plotting.save(figure, path, "Amasa, figure 5.4"), [claim])


def ekf_convergence(path: Path, quick: bool) -> Finding:
    """Figure 6.5: the EKF at 20 dB, with the carrier phase known and unknown, and ours."""
    rng = np.random.default_rng(0)
    training = qpsk(rng, 256)
    forms: tuple[tuple[str, Callable[..., estimators.EkfTrace], bool], ...] = (
        ("One state, phase known", estimators.ekf_one_state, True),
        ("One state, phase unknown", estimators.ekf_one_state, False),
        ("Phase and CFO, from the FFT peak", estimators.ekf_trace, False),
    )
    figure, panels = plotting.panels(3)
    medians = []
    for axes, (title, run, known_phase) in zip(panels, forms, strict=True):
        errors = []
        for index, cfo in enumerate((0.05, 0.15, 0.3)):
            traces = [
                run(offset_channel(rng, training, 64, cfo, 20, known_phase), training, 64)
                for _ in range(10 if quick else 100)
            ]
            errors += [abs(trace.cfo - cfo) for trace in traces]
            axes.plot(traces[0].trajectory, label=f"CFO {cfo}", **plotting.style(index, False))
        axes.set(title=title, xlabel="Training sample", ylabel="Estimate")
        medians.append(Interval.of_median(errors))
    known, unknown, ours = medians
    claims = [
        Claim.of(
            "The EKF converges fast",
            f"median error {known:.5f} after 256 samples",
            below(known, 0.001),
        ),
        Claim.of(
            "It suits an 802.11a receiver as it is",
            f"median error {unknown:.2f} at an unknown carrier phase",
            below(unknown, 0.01),
            f"With a state for the phase, the median error is {ours.value:.5f}."
            * bool(below(ours, 0.01)),
        ),
    ]
    return Finding(plotting.save(figure, path, "Amasa, figure 6.5"), claims)


def _error_rates(
    path: Path, quick: bool, methods: tuple[str, ...], cfos: tuple[float, ...], title: str
) -> dict[tuple[str, str, float, float], Interval]:
    """Draws the curves. Gives the rates by method, modulation, CFO and Eb/N0."""
    sweep = Sweep(
        methods,
        ("bpsk", "qpsk"),
        cfos,
        (0, 3, 6, 9) if quick else tuple(range(11)),
        errors=100 if quick else 2000,
        max_bits=100_000 if quick else 4_000_000,
    )
    results = compare(sweep, workers=1)
    figure, panels = plotting.panels(2 * len(cfos), share_y=True)
    for axes, (modulation, cfo) in zip(
        panels, ((modulation, cfo) for modulation in sweep.modulations for cfo in cfos), strict=True
    ):
        for index, method in enumerate(methods):
            rates = [
                row.ber or np.nan
                for row in results
                if (row.method, row.modulation, row.cfo) == (method, modulation, cfo)
            ]
            axes.semilogy(sweep.ebn0s_db, rates, label=method, **plotting.style(index))
        axes.set(
            title=f"{modulation.upper()}, CFO {cfo:g}", xlabel="Eb/N0 (dB)", ylabel="Bit error rate"
        )
    plotting.save(figure, path, title)
    return {
        (row.method, row.modulation, row.cfo, row.ebn0_db): Interval(
            row.ber, row.ber_low, row.ber_high
        )
        for row in results
    }


def error_rates(path: Path, quick: bool) -> Finding:
    """Figures 6.6 to 6.10: plain OFDM, self-cancellation and the EKF."""
    cfos = (0.05, 0.15, 0.3)
    rates = _error_rates(
        path, quick, ("none", "self-cancel", "ekf"), cfos, "Amasa, figures 6.6 to 6.10"
    )

    def beats(text: str, winner: tuple[str, str, float], loser: tuple[str, str, float]) -> Claim:
        own, other, with_3_db = rates[(*winner, 6)], rates[(*loser, 6)], rates[(*winner, 9)]
        is_uncharged = winner[0] == "self-cancel" and below(with_3_db, other)
        why_not = (
            f"It would win, with {with_3_db.value:.1e}, if a pair's second carrier cost no energy."
        )
        return Claim.of(
            text,
            f"{own:.1e} against {other:.1e} at 6 dB",
            below(own, other),
            why_not * bool(is_uncharged),
        )

    paired, plain = rates["self-cancel", "qpsk", 0.3, 6], rates["none", "qpsk", 0.3, 6]
    claims = [
        beats(
            "At CFO 0.15, BPSK errs less than QPSK", ("none", "bpsk", 0.15), ("none", "qpsk", 0.15)
        ),
        *(
            beats(
                f"BPSK, CFO {cfo}: self-cancellation beats the EKF",
                ("self-cancel", "bpsk", cfo),
                ("ekf", "bpsk", cfo),
            )
            for cfo in cfos
        ),
        *(
            beats(
                f"QPSK, CFO {cfo}: the EKF beats self-cancellation",
                ("ekf", "qpsk", cfo),
                ("self-cancel", "qpsk", cfo),
            )
            for cfo in cfos
        ),
        beats(
            "QPSK, CFO 0.05: self-cancellation beats plain OFDM",
            ("self-cancel", "qpsk", 0.05),
            ("none", "qpsk", 0.05),
        ),
        beats(
            "QPSK on pairs beats plain BPSK, which has the same rate, at CFO 0.15",
            ("self-cancel", "qpsk", 0.15),
            ("none", "bpsk", 0.15),
        ),
        Claim.of(
            "QPSK, CFO 0.3: self-cancellation offers little (under three times fewer errors)",
            f"{paired:.1e} against {plain:.1e} at 6 dB",
            below(plain, paired.times(3)),
        ),
    ]
    return Finding(path, claims)


def large_offsets(path: Path, quick: bool) -> Finding:
    """Figure 6.11: the EKF at offsets of 1 and 4 spacings."""
    rates = _error_rates(path, quick, ("none", "ekf"), (1, 4), "Amasa, figure 6.11")
    own = [
        rate for (method, _, _, ebn0_db), rate in rates.items() if (method, ebn0_db) == ("ekf", 6)
    ]
    textbook = float(theory.awgn_ber("qpsk", 6))
    claim = Claim.of(
        "The EKF removes offsets of 1 and 4",
        f"at most {max(own):.1e} at 6 dB; the textbook's is {textbook:.1e}",
        all_of(below(rate, 1.5 * textbook) for rate in own),
    )
    return Finding(path, [claim])


STUDIES = (coefficients, group_size, moose_estimate, ekf_convergence, error_rates, large_offsets)
