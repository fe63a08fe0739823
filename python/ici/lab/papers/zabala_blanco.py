# SPDX-License-Identifier: GPL-3.0-or-later
"""Pulse shaping."""

import itertools
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from ... import pulse_design, pulses, theory
from .. import plotting
from .study import Claim, Finding, Interval, Outcome, all_of, below

AUTHOR = "Zabala-Blanco and others"
TITLE = (
    "Performance Enhancement in OFDM Systems with ICI Utilizing the Improved Double Jump Linear "
    "Combination Pulse"
)
SOURCE = "Our copy gives no year and no venue."
SET_UP = (
    "64 carriers, roll-off 0.22. The paper gives parameters only for IDJLC; its six rivals have "
    "ours, found by the paper's procedure."
)
COMPARED = ("iplc", "spe", "spl", "splc", "se", "idj1", "idjlc")
_TIE_DB = 0.05  # these curves are computed, and a smaller gap is within the optimiser's reach


def _leads(
    name: str, scores_db: dict[str, np.ndarray], cfos: np.ndarray, word: str = "best"
) -> tuple[str, Outcome]:
    """Whether a pulse has the highest score at every offset, and in words where it has."""
    rivals = [other for other in scores_db if other != name]
    best_rival = np.max([scores_db[other] for other in rivals], 0)
    margins = scores_db[name] - best_rival
    parts = []
    for kind, group in itertools.groupby(
        range(len(cfos)), lambda at: np.sign(margins[at]) * (abs(margins[at]) > _TIE_DB)
    ):
        places = list(group)
        widest = max(places, key=lambda at: abs(margins[at]))
        rival = max(rivals, key=lambda other: scores_db[other][widest])
        how = (
            f"{name if kind > 0 else rival} is {word} by up to {abs(margins[widest]):.1f} dB"
            if kind
            else f"level with {rival}"
        )
        parts.append(f"{how} at CFO {cfos[places[0]]:.2f} to {cfos[places[-1]]:.2f}")
    is_behind, is_ahead = margins.min() < -_TIE_DB, np.mean(margins > _TIE_DB) > 0.9
    return "; ".join(parts), False if is_behind else True if is_ahead else None


def spectra(path: Path, quick: bool) -> Finding:
    """Figure 6: the pulses' spectra, and their side lobes enlarged."""
    figure, (whole, lobes) = plotting.panels(2)
    for axes, f in ((whole, np.linspace(0, 3, 301)), (lobes, np.linspace(1, 3, 201))):
        for index, name in enumerate(COMPARED):
            axes.plot(f, pulses.get(name).spectrum(f), label=name, **plotting.style(index, False))
        axes.set(xlabel="Frequency (spacings)", ylabel="P(f)")
    first_lobe = {name: float(pulses.get(name).spectrum(1.4)) for name in COMPARED}
    positive = [name for name, value in first_lobe.items() if value > 0]
    claims = [
        Claim(
            "Only IDJLC has a positive side lobe",
            f"positive at 1.4 spacings: {', '.join(positive)}",
            positive == ["idjlc"],
        )
    ]
    return Finding(plotting.save(figure, path, "Zabala-Blanco, figure 6"), claims)


def ici_and_sir(path: Path, quick: bool) -> Finding:
    """Figure 4: ICI and SIR against CFO for uncut pulses; and SIR against the length kept."""
    figure, (ici, sir, cut) = plotting.panels(3)
    cfos, lengths = np.linspace(0.01, 0.5, 50), (64, 80, 96, 112, 128, 160, 192)
    for index, name in enumerate(("rec", *COMPARED)):
        style = plotting.style(index - 1, False) if index else {"color": "k", "linewidth": 0.8}
        ici.plot(cfos, 10 * np.log10(theory.ici_power(name, cfos)), label=name, **style)
        sir.plot(cfos, theory.sir_db(name, cfos), **style)
        cut.plot(
            lengths,
            [
                theory.window_sinr_db(pulses.get(name).weights(64, length), 0.25)
                for length in lengths
            ],
            **style,
        )
    ici.set(xlabel="CFO (spacings)", ylabel="ICI (dB)")
    sir.set(xlabel="CFO (spacings)", ylabel="SIR (dB)")
    cut.set(xlabel="Airtime (samples a symbol)", ylabel="SIR at CFO 0.25 (dB)")
    sirs_db = {name: theory.sir_db(name, cfos[:-1]) for name in COMPARED}
    short, full = (
        float(theory.window_sinr_db(pulses.get("idjlc").weights(64, length), 0.25))
        for length in (80, 192)
    )
    claims = [
        Claim.of("IDJLC has the best SIR", *_leads("idjlc", sirs_db, cfos[:-1])),
        Claim.of(
            "SE has the worst",
            *_leads("se", {name: -each for name, each in sirs_db.items()}, cfos[:-1], "worst"),
        ),
        Claim(
            "The gain suits OFDM systems as they are (implied: airtime is not counted)",
            f"{full:.1f} dB on 192 samples; {short:.1f} dB on the 80 of an ordinary symbol",
            short > full - 3,
        ),
    ]
    return Finding(plotting.save(figure, path, "Zabala-Blanco, figure 4"), claims)


def optimum(path: Path, quick: bool) -> Finding:
    """Figures 3 and 2: IDJLC's error rate at CFO 0.25 and 12 dB, and its optima at 1e-3."""
    figure, (surface, beta_axes, gamma_axes) = plotting.panels(3)
    betas, gammas = np.linspace(-50, -10, 41), np.linspace(0.6, 1.8, 41)
    rates = [
        [
            theory.any_error_rate(pulses.get("idjlc", beta=beta, gamma=gamma), 0.25, 12)
            for beta in betas
        ]
        for gamma in gammas
    ]
    figure.colorbar(
        surface.contourf(betas, gammas, np.log10(rates), 20),
        ax=surface,
        label="log10 of the error rate",
    )
    published, best, mean = (
        pulses.get("idjlc"),
        pulse_design.optimise("idjlc", 0.25, 12),
        pulse_design.contour_average("idjlc"),
    )
    for pulse, marker, label in (
        (published, "wo", "published"),
        (best, "r+", "best at this point"),
    ):
        surface.plot(
            pulse.parameters["beta"],
            pulse.parameters["gamma"],
            marker,
            markeredgecolor="r",
            label=label,
        )
    surface.set(xlabel="β", ylabel="γ")
    contour = pulse_design.contour("idjlc")
    for axes, name in ((beta_axes, "beta"), (gamma_axes, "gamma")):
        axes.plot(
            [point.cfo for point in contour],
            [point.pulse.parameters[name] for point in contour],
            **plotting.style(0),
        )
        axes.axhline(published.parameters[name], color="k", linestyle=":", label="published mean")
        axes.set(xlabel="CFO (spacings)", ylabel=f"Best {name}")

    betas_found = [point.pulse.parameters["beta"] for point in contour]

    def pair(pulse: pulses.Pulse) -> str:
        return f"β = {pulse.parameters['beta']:.2f}, γ = {pulse.parameters['gamma']:.3f}"

    published_rate, best_rate = (
        float(theory.any_error_rate(pulse, 0.25, 12)) for pulse in (published, best)
    )
    per_bit = float(theory.bit_error_rate(published, 0.25, 12))
    claims = [
        Claim.of(
            "The optima along the 1e-3 contour average β = -31.7507, γ = 1.1242",
            f"{pair(mean)}, over CFO 0.05 to 0.45",
            abs(mean.parameters["beta"] / published.parameters["beta"] - 1) < 0.03,
            f"The best β moves from {min(betas_found):.0f} to {max(betas_found):.0f} along "
            "the contour, so the mean depends on the points chosen.",
        ),
        Claim(
            "That pair all but minimises the error rate at CFO 0.25 and 12 dB",
            f"{published_rate:.2e}; the least is {best_rate:.2e}, at {pair(best)}",
            published_rate < 1.1 * best_rate,
        ),
        Claim.of(
            "Formula (4a) is a bit error rate",
            f"it gives {published_rate:.2e} where the rate per bit is {per_bit:.2e}",
            published_rate < 2 * per_bit,
            "That is the chance that any of the 64 carriers errs."
            * (abs(published_rate / per_bit / 64 - 1) < 0.02),
        ),
    ]
    return Finding(plotting.save(figure, path, "Zabala-Blanco, figures 3 and 2"), claims)


def requirement(path: Path, quick: bool) -> Finding:
    """Figure 5: the SNR that an error rate of 1e-3 needs, for small and for large offsets."""
    figure, panels = plotting.panels(2)
    for axes, cfos in zip(
        panels, (np.linspace(0, 0.25, 26), np.linspace(0.25, 0.47, 23)), strict=True
    ):
        for index, name in enumerate(COMPARED):
            axes.plot(
                theory.required_snr_db(name, cfos), cfos, label=name, **plotting.style(index, False)
            )
        axes.set(xlabel="SNR (dB)", ylabel="CFO tolerated (spacings)")
    offsets = np.linspace(0.05, 0.4, 36)
    savings_db = {name: -np.minimum(theory.required_snr_db(name, offsets), 60) for name in COMPARED}
    floors = [float(theory.required_snr_db(name, 0)) for name in COMPARED]
    at_half = float(theory.any_error_rate("idjlc", 0.5, 60))
    claims = [
        Claim(
            "Below about 9.5 dB, noise alone misses 1e-3",
            f"{floors[0]:.2f} dB",
            abs(floors[0] - 9.5) < 0.2,
        ),
        Claim(
            "With no offset the pulse does not matter",
            f"the pulses differ by {np.ptp(floors):.3f} dB",
            bool(np.ptp(floors) < 0.01),
        ),
        Claim(
            "From CFO 0.5, no SNR is enough", f"error rate {at_half:.2f} at 60 dB", at_half > 1e-3
        ),
        Claim.of("IDJLC needs the least SNR", *_leads("idjlc", savings_db, offsets)),
    ]
    return Finding(plotting.save(figure, path, "Zabala-Blanco, figure 5"), claims)


def evaluation_time(path: Path, quick: bool) -> Finding:
    """Table II: the time to evaluate each spectrum at one frequency."""
    n_calls = 20 if quick else 200
    calls = [partial(pulses.get(name).spectrum, 0.0) for name in COMPARED]
    # In turns, so that a busy moment slows them all alike.
    runs = np.array([[timeit.timeit(call, number=n_calls) for call in calls] for _ in range(31)])
    times_us = {
        name: Interval.of_median(own / n_calls * 1e6)
        for name, own in zip(COMPARED, runs.T, strict=True)
    }
    figure, (axes,) = plotting.panels(1)
    axes.bar(
        list(times_us), [each.value for each in times_us.values()], color=plotting.style(0)["color"]
    )
    axes.set_ylabel("Time (µs)")
    claim = Claim.of(
        "SE is the quickest to evaluate, and SPLC the slowest",
        "in Python, quickest first: " + ", ".join(sorted(times_us, key=times_us.__getitem__)),
        all_of(
            below(times_us[first], times_us[second])
            for first, second in itertools.permutations(COMPARED, 2)
            if first == "se" or second == "splc"
        ),
    )
    return Finding(plotting.save(figure, path, "Zabala-Blanco, table II"), [claim])


STUDIES = (spectra, ici_and_sir, optimum, requirement, evaluation_time)
