# SPDX-License-Identifier: GPL-3.0-or-later
"""Pulse shaping."""

import timeit
from functools import partial
from pathlib import Path

import numpy as np

from ... import pulse_design, pulses, theory
from .. import plotting
from .study import Claim, Finding

AUTHOR = "Zabala-Blanco and others"
TITLE = (
    "Performance Enhancement in OFDM Systems with ICI Utilizing the Improved Double Jump Linear "
    "Combination Pulse"
)
SET_UP = (
    "64 carriers, roll-off 0.22. The paper gives parameters only for IDJLC; its six rivals have "
    "ours, found by the paper's procedure."
)
COMPARED = ("iplc", "spe", "spl", "splc", "se", "idj1", "idjlc")
_OUR_RIVALS = (
    "Optimised the same way, the rivals come as close; the paper took their parameters from "
    "earlier work."
)


def spectra(path: Path, quick: bool) -> Finding:
    """The pulses' spectra, and their side lobes enlarged."""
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
            "With an exponent near 2 the rivals' lobes are positive too. ICI power does not "
            "depend on the sign.",
        )
    ]
    return Finding(plotting.save(figure, path), claims)


def ici_and_sir(path: Path, quick: bool) -> Finding:
    """ICI and SIR against CFO for uncut pulses, and SIR against the length that is kept."""
    figure, (ici, sir, cut) = plotting.panels(3)
    cfos, lengths = np.linspace(0.01, 0.5, 50), (64, 80, 96, 112, 128, 160, 192)
    for index, name in enumerate(("rec", *COMPARED)):
        style = plotting.style(index - 1 if index else 13, False)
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
    at_quarter = {name: float(theory.sir_db(name, 0.25)) for name in COMPARED}
    worst, *_, second, best = sorted(at_quarter, key=at_quarter.__getitem__)
    short, full = (
        float(theory.window_sinr_db(pulses.get("idjlc").weights(64, length), 0.25))
        for length in (80, 192)
    )
    claims = [
        Claim(
            "IDJLC has the least ICI and the best SIR",
            f"at CFO 0.25: {best} {at_quarter[best]:.1f} dB, then {second} "
            f"{at_quarter[second]:.1f} dB",
            best == "idjlc",
            _OUR_RIVALS,
        ),
        Claim(
            "SE is the worst",
            f"{worst} {at_quarter[worst]:.2f} dB, se {at_quarter['se']:.2f} dB",
            at_quarter["se"] < at_quarter[worst] + 0.05,
            _OUR_RIVALS,
        ),
        Claim(
            "The gain suits OFDM systems as they are (implied: airtime is not counted)",
            f"{full:.1f} dB on 192 samples; {short:.1f} dB on the 80 of an ordinary symbol",
            short > full - 3,
            "The paper treats one isolated symbol. The pulse lasts about 2.5 symbol periods.",
        ),
    ]
    return Finding(plotting.save(figure, path), claims)


def optimum(path: Path, quick: bool) -> Finding:
    """IDJLC's error rate at CFO 0.25 and 12 dB, and its optima along the 1e-3 contour."""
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

    def pair(pulse: pulses.Pulse) -> str:
        return f"β = {pulse.parameters['beta']:.2f}, γ = {pulse.parameters['gamma']:.3f}"

    published_rate, best_rate = (
        float(theory.any_error_rate(pulse, 0.25, 12)) for pulse in (published, best)
    )
    claims = [
        Claim(
            "The optima along the 1e-3 contour average β = -31.7507, γ = 1.1242",
            f"{pair(mean)}, over CFO 0.05 to 0.45",
            abs(mean.parameters["beta"] / published.parameters["beta"] - 1) < 0.03,
            "The optimum moves with the offset, and the paper does not say which points it "
            "averaged. Its pair lies on our contour.",
        ),
        Claim(
            "That pair all but minimises the error rate at CFO 0.25 and 12 dB",
            f"{published_rate:.2e}; the least is {best_rate:.2e}, at {pair(best)}",
            published_rate < 1.1 * best_rate,
        ),
        Claim(
            "Formula (4a) is a bit error rate",
            f"it gives {published_rate:.2e} where the rate per bit is "
            f"{theory.bit_error_rate(published, 0.25, 12):.2e}",
            bool(published_rate < 2 * theory.bit_error_rate(published, 0.25, 12)),
            "It is the chance that any of the 64 carriers errs.",
        ),
    ]
    return Finding(plotting.save(figure, path), claims)


def requirement(path: Path, quick: bool) -> Finding:
    """The SNR that an error rate of 1e-3 needs, for small and for large offsets."""
    figure, panels = plotting.panels(2)
    for axes, cfos in zip(
        panels, (np.linspace(0, 0.25, 26), np.linspace(0.25, 0.47, 23)), strict=True
    ):
        for index, name in enumerate(COMPARED):
            axes.plot(
                theory.required_snr_db(name, cfos), cfos, label=name, **plotting.style(index, False)
            )
        axes.set(xlabel="SNR (dB)", ylabel="CFO tolerated (spacings)")
    needed = {name: float(theory.required_snr_db(name, 0.25)) for name in COMPARED}
    best, floors = (
        min(needed, key=needed.__getitem__),
        [float(theory.required_snr_db(name, 0)) for name in COMPARED],
    )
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
        Claim(
            "IDJLC needs the least SNR",
            f"at CFO 0.25: idjlc {needed['idjlc']:.2f} dB, {best} {needed[best]:.2f} dB",
            best == "idjlc",
            _OUR_RIVALS,
        ),
    ]
    return Finding(plotting.save(figure, path), claims)


def evaluation_time(path: Path, quick: bool) -> Finding:
    """The time to evaluate each spectrum at one frequency."""
    n_calls = 20 if quick else 200
    times_us = {
        name: min(timeit.repeat(partial(pulses.get(name).spectrum, 0.0), number=n_calls, repeat=7))
        / n_calls
        * 1e6
        for name in COMPARED
    }
    figure, (axes,) = plotting.panels(1)
    axes.bar(list(times_us), list(times_us.values()), color=plotting.style(0)["color"])
    axes.set_ylabel("Time (µs)")
    order = sorted(times_us, key=times_us.__getitem__)
    claim = Claim(
        "SE is the quickest to evaluate, SPLC the slowest, and IDJLC third",
        "quickest first: " + ", ".join(order),
        (order[0], order[2], order[-1]) == ("se", "idjlc", "splc"),
        "It times the interpreter. A modem computes its weights once, and then every pulse "
        "costs the same.",
    )
    return Finding(plotting.save(figure, path), [claim])


STUDIES = (spectra, ici_and_sir, optimum, requirement, evaluation_time)
