# SPDX-License-Identifier: GPL-3.0-or-later
"""Self-cancellation and the extended Kalman filter."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ... import estimators, theory
from .. import plotting
from ..settings import Result, Sweep
from ..sweep import compare
from .study import Claim, Finding, offset_channel, qpsk

AUTHOR = "Amasa"
TITLE = "Inter Carrier Interference Cancellation in OFDM Systems"
SET_UP = (
    "64 carriers, 52 in use, white noise, 256 training samples. Error rates are from the ideal "
    "receiver of `gr_ici compare`."
)


def coefficients(path: Path, quick: bool) -> Finding:
    """The ICI coefficients on 16 carriers, and S, S′ and S″ on 64 at CFO 0.3."""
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
    return Finding(plotting.save(figure, path), claims)


def group_size(path: Path, quick: bool) -> Finding:
    """The carrier-to-interference ratio by group size."""
    figure, (axes,) = plotting.panels(1)
    cfos = np.linspace(0.01, 0.5, 50)
    ratios = [theory.cir_db(cfos, group=group) for group in (1, 2, 3, 4)]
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
    return Finding(plotting.save(figure, path), claims)


def moose_estimate(path: Path, quick: bool) -> Finding:
    """Moose's maximum-likelihood estimate against the truth, at 20 dB."""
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
    error = np.sqrt(np.mean((found - cfos)[np.abs(cfos) < 0.49] ** 2))
    return Finding(
        plotting.save(figure, path),
        [
            Claim(
                "The estimate is accurate within ±0.5",
                f"RMS error {error:.4f}",
                bool(error < 0.005),
            )
        ],
    )


def ekf_convergence(path: Path, quick: bool) -> Finding:
    """The EKF at 20 dB: the thesis's form with the carrier phase known and unknown, and ours."""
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
        medians.append(float(np.median(errors)))
    claims = [
        Claim(
            "The EKF converges fast",
            f"median error {medians[0]:.5f} after 256 samples, with the gain corrected",
            medians[0] < 0.001,
        ),
        Claim(
            "It suits an 802.11a receiver as it is",
            f"median error {medians[1]:.2f} at an unknown carrier phase; {medians[2]:.5f} "
            "with a phase state",
            medians[1] < 0.01,
            "It assumes a carrier phase of 0, which no receiver knows. Its printed gain "
            "also lacks the squared slope in the denominator.",
        ),
    ]
    return Finding(plotting.save(figure, path), claims)


def _error_rates(
    path: Path, quick: bool, methods: tuple[str, ...], cfos: tuple[float, ...]
) -> dict[tuple[str, str, float], Result]:
    """Draws the curves, and returns the results at 6 dB."""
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
    plotting.save(figure, path)
    return {(row.method, row.modulation, row.cfo): row for row in results if row.ebn0_db == 6}


def error_rates(path: Path, quick: bool) -> Finding:
    """Plain OFDM, self-cancellation and the EKF."""
    rows = _error_rates(path, quick, ("none", "self-cancel", "ekf"), (0.05, 0.15, 0.3))

    def beats(
        text: str, winner: tuple[str, str, float], loser: tuple[str, str, float], why_not: str
    ) -> Claim:
        measured = f"{rows[winner].ber:.1e} against {rows[loser].ber:.1e} at 6 dB"
        return Claim(text, measured, rows[winner].ber_high < rows[loser].ber_low, why_not)

    uncharged = (
        "Both lie near the textbook curve. A pair spends twice the energy on a bit; left "
        "uncharged, that is a gain of 3 dB."
    )
    tied = "At this offset the two cannot be told apart: both lie near the textbook curve."
    claims = [
        beats(
            "Under CFO, BPSK errs less than QPSK",
            ("none", "bpsk", 0.15),
            ("none", "qpsk", 0.15),
            "The ICI coefficients have nearly one phase, so the two axes suffer alike. QPSK "
            "does worse only when the common rotation stays in.",
        ),
        beats(
            "BPSK, CFO 0.05: self-cancellation beats the EKF",
            ("self-cancel", "bpsk", 0.05),
            ("ekf", "bpsk", 0.05),
            uncharged,
        ),
        beats(
            "BPSK, CFO 0.15: self-cancellation beats the EKF",
            ("self-cancel", "bpsk", 0.15),
            ("ekf", "bpsk", 0.15),
            uncharged,
        ),
        beats(
            "BPSK, CFO 0.3: self-cancellation beats the EKF",
            ("self-cancel", "bpsk", 0.3),
            ("ekf", "bpsk", 0.3),
            uncharged,
        ),
        beats(
            "QPSK, CFO 0.05: the EKF beats self-cancellation",
            ("ekf", "qpsk", 0.05),
            ("self-cancel", "qpsk", 0.05),
            tied,
        ),
        beats(
            "QPSK, CFO 0.15: the EKF beats self-cancellation",
            ("ekf", "qpsk", 0.15),
            ("self-cancel", "qpsk", 0.15),
            tied,
        ),
        beats(
            "QPSK, CFO 0.3: the EKF beats self-cancellation",
            ("ekf", "qpsk", 0.3),
            ("self-cancel", "qpsk", 0.3),
            tied,
        ),
        beats(
            "QPSK, CFO 0.05: self-cancellation beats plain OFDM",
            ("self-cancel", "qpsk", 0.05),
            ("none", "qpsk", 0.05),
            tied,
        ),
        beats(
            "QPSK on pairs beats plain BPSK, which has the same rate, at CFO 0.15",
            ("self-cancel", "qpsk", 0.15),
            ("none", "bpsk", 0.15),
            tied,
        ),
    ]
    paired, plain = rows["self-cancel", "qpsk", 0.3].ber, rows["none", "qpsk", 0.3].ber
    claims.append(
        Claim(
            "QPSK, CFO 0.3: self-cancellation offers little",
            f"{paired:.1e} against {plain:.1e} at 6 dB",
            paired > plain / 3,
            "It leaves each symbol's common rotation, which ruins QPSK unless pilots take "
            "it out, as they do here.",
        )
    )
    return Finding(path, claims)


def large_offsets(path: Path, quick: bool) -> Finding:
    """The EKF at offsets of 1 and 4 spacings."""
    rows = _error_rates(path, quick, ("none", "ekf"), (1, 4))
    worst, textbook = (
        max(row.ber for key, row in rows.items() if key[0] == "ekf"),
        float(theory.awgn_ber("qpsk", 6)),
    )
    return Finding(
        path,
        [
            Claim(
                "The EKF removes offsets of 1 and 4",
                f"at most {worst:.1e} at 6 dB; the textbook's is {textbook:.1e}",
                worst < 1.4 * textbook,
            )
        ],
    )


STUDIES = (coefficients, group_size, moose_estimate, ekf_convergence, error_rates, large_offsets)
