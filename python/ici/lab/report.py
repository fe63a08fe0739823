# SPDX-License-Identifier: GPL-3.0-or-later
"""The plots and the page of a sweep."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import theory
from . import methods, plotting
from .page import Page
from .settings import Result, Sweep

_LABELS = {"ebn0_db": "Eb/N0 (dB)", "cfo": "CFO (spacings)"}
_MAX_PANELS = 6

_RECEIVERS = {
    "ideal": "Ideal receiver, as in the papers: the coherent methods are given the timing, the "
    "channel, and each symbol's common phase and gain. "
    "The differential ones are given the timing only. CFO is never given: estimators "
    "measure it on each frame of "
    f"{methods.N_SYMBOLS} symbols. Pulses have a square root at each end.",
    "real": "Real receiver: the packet link, which is given nothing, on 96-byte frames. “stock” is "
    "GNU Radio's digital.ofdm_rx. "
    "A frame that gives no payload counts as half wrong; the stock receiver gives none "
    "unless the CRC passes, so compare it by frame loss.",
}


def _spread(values: Sequence[float]) -> list[float]:
    ordered = sorted(values)
    return [
        ordered[index]
        for index in np.unique(np.linspace(0, len(ordered) - 1, _MAX_PANELS).round().astype(int))
    ]


def _curves(
    results: Sequence[Result], x: str, **fixed: float
) -> list[tuple[str, dict[str, Any], list[Result]]]:
    """For each method: its name, its style, and its results in the order of `x`."""
    names = dict.fromkeys(result.method for result in results)
    chosen = sorted(
        (row for row in results if all(getattr(row, key) == value for key, value in fixed.items())),
        key=lambda row: getattr(row, x),
    )
    return [
        (name, plotting.style(index), [row for row in chosen if row.method == name])
        for index, name in enumerate(names)
    ]


def textbook_ber(sweep: Sweep, modulation: str, ebn0_db: np.ndarray) -> np.ndarray:
    """With no offset, phase noise or ICI: the mean over the carriers' gains and the fades."""
    gains = np.abs(sweep.response(methods.CARRIERS)) ** 2
    shares = np.ones(1)
    if sweep.doppler:  # a Rayleigh fade's power is exponential
        powers = np.geomspace(1e-9, 20, 120)
        gains, shares = np.outer(powers, gains), powers * np.exp(-powers)
    gains_db = 10 * np.log10(np.atleast_2d(gains) + 1e-30)
    rates = theory.awgn_ber(modulation, ebn0_db[:, None, None] + gains_db).mean(axis=2)
    return rates @ shares / shares.sum()


def plot_error_rates(
    sweep: Sweep, results: Sequence[Result], x: str, path: Path, per_frame: bool = False
) -> Path:
    """One modulation against "ebn0_db" or "cfo", with a panel for each value of the other."""
    other = "cfo" if x == "ebn0_db" else "ebn0_db"
    values = _spread(list({getattr(row, other) for row in results}))
    figure, panels = plotting.panels(len(values), share_y=True)
    floors = [
        (row.frame_loss or 3.7 / row.frames) if per_frame else row.ber or row.ber_high
        for row in results
    ]
    for axes, value in zip(panels, values, strict=True):
        for name, style, rows in _curves(results, x, **{other: value}):
            xs = np.array([getattr(row, x) for row in rows])
            rate, low, high = np.array([(row.ber, row.ber_low, row.ber_high) for row in rows]).T
            if per_frame:
                rate, high = np.array([(row.frame_loss, 3.7 / row.frames) for row in rows]).T
            seen = rate > 0
            axes.plot(xs, np.where(seen, rate, np.nan), label=name, **style)
            if not per_frame:
                axes.vlines(xs[seen], low[seen], high[seen], color=style["color"], linewidth=1)
            axes.errorbar(
                xs[~seen],
                high[~seen],
                0.4 * high[~seen],
                uplims=True,
                color=style["color"],
                marker="_",
                linestyle="none",
            )
        if not per_frame:
            grid = np.linspace(xs.min() - 0.02 * (len(xs) == 1), xs.max(), 60)
            textbook = textbook_ber(
                sweep, rows[0].modulation, grid if x == "ebn0_db" else np.full(60, value)
            )
            axes.plot(grid, textbook, "k:", label="theory, no ICI")
        title = f"CFO {value:g}" if other == "cfo" else f"Eb/N0 {value:g} dB"
        axes.set(
            yscale="log",
            xlabel=_LABELS[x],
            title=f"{rows[0].modulation.upper()}, {title}",
            ylim=(min(floors) / 3, 1.3),
        )
    panels[0].set_ylabel("Frame loss" if per_frame else "Bit error rate")
    return plotting.save(figure, path)


def plot_mse(results: Sequence[Result], path: Path) -> Path:
    cfos = _spread(list({row.cfo for row in results}))
    figure, panels = plotting.panels(len(cfos), share_y=True)
    for axes, cfo in zip(panels, cfos, strict=True):
        for name, style, rows in _curves(results, "ebn0_db", cfo=cfo):
            xs, mse, bound = np.array([(row.ebn0_db, row.cfo_mse, row.cfo_bound) for row in rows]).T
            if np.isfinite(mse).any():
                axes.plot(xs, mse, label=name, **style)
                axes.plot(xs, bound, ":", color=style["color"], marker="_")
        axes.set(
            yscale="log",
            xlabel=_LABELS["ebn0_db"],
            title=f"{results[0].modulation.upper()}, CFO {cfo:g}",
        )
    panels[0].set_ylabel("MSE (spacings²)")
    return plotting.save(figure, path)


def best_methods(rivals: Sequence[Result]) -> list[Result]:
    """The lowest error rate and all that tie with it, least airtime first."""
    limit = 1.05 * min(rivals, key=lambda row: row.ber).ber_high
    return sorted(
        (row for row in rivals if row.ber_low <= limit),
        key=lambda row: -row.spectral_efficiency,
    )


def _rate(row: Result) -> str:
    return f"{row.ber:.1e}" if row.errors else f"< {row.ber_high:.1e}"


def _best_cell(rivals: Sequence[Result]) -> str:
    best, *tied = best_methods(rivals)
    if best.ber > 0.25:
        return "none works"
    return f"{best.method}\n{_rate(best)}" + (f", {len(tied)} tied" if tied else "")


def _describe_channel(sweep: Sweep) -> str:
    parts = ["white noise"]
    if sweep.echoes != (1,):
        parts.append(
            "echoes "
            + ", ".join(
                f"{tap.real:g}" if not tap.imag else f"{tap:g}".removeprefix("0+")
                for tap in sweep.echoes
            )
        )
    if sweep.doppler:
        parts.append(f"flat Rayleigh fading with a Doppler of {sweep.doppler:g} spacings")
    if sweep.phase_noise:
        parts.append(f"phase noise of {sweep.phase_noise:g} rad a sample")
    return "; ".join(parts)


def write_report(out: Path, sweep: Sweep, results: Sequence[Result]) -> None:
    page, is_real = Page("CFO methods compared"), sweep.receiver == "real"
    page.paragraph(
        f"64 carriers, 52 in use, with a prefix of 16. Channel: {_describe_channel(sweep)}. "
        f"Each point ran to {sweep.errors} "
        f"{'lost frames' if is_real else 'bit errors'} or {sweep.max_bits:,} bits, with seed "
        f"{sweep.seed}. "
        "Eb counts the energy inside the FFT window, self-cancellation's redundancy included."
    )
    page.paragraph(_RECEIVERS[sweep.receiver])
    by_modulation = {
        name: rows
        for name in sweep.modulations
        if (rows := [row for row in results if row.modulation == name])
    }

    page.heading("The best method in each region")
    page.paragraph(
        "The lowest bit error rate. Where confidence intervals come within 5%, the methods "
        "tie, and the one that needs least airtime is named."
    )
    ebn0s_db = _spread(sweep.ebn0s_db)
    for modulation, rows in by_modulation.items():
        page.table(
            [modulation.upper(), *(f"Eb/N0 {value:g} dB" for value in ebn0s_db)],
            (
                [
                    f"CFO {cfo:g}",
                    *(
                        _best_cell([row for row in rows if (row.cfo, row.ebn0_db) == (cfo, value)])
                        for value in ebn0s_db
                    ),
                ]
                for cfo in sweep.cfos
            ),
        )

    page.heading("Error rates")
    page.paragraph(
        "Bars are 95% confidence intervals. An arrow is an upper limit: that point had no errors."
    )
    across = ["ebn0_db"] * (len(sweep.ebn0s_db) > 1 or len(sweep.cfos) == 1) + ["cfo"] * (
        len(sweep.cfos) > 3 or len(sweep.ebn0s_db) == 1
    )
    for modulation, rows in by_modulation.items():
        for x in across:
            for name in ["loss"] * is_real + ["ber"]:
                path = plot_error_rates(
                    sweep, rows, x, out / f"{name}_{modulation}_{x}.png", name == "loss"
                )
                page.image(path, f"{modulation}: {name} against {_LABELS[x]}")

    if estimating := {
        name: rows
        for name, rows in by_modulation.items()
        if not all(math.isnan(row.cfo_mse) for row in rows)
    }:
        page.heading("Estimator error")
        page.paragraph(
            "Of the offset that the link reports after tracking a frame."
            if is_real
            else "Dotted: the bound, or the variance to expect, in white noise."
        )
        for modulation, rows in estimating.items():
            page.image(
                plot_mse(rows, out / f"mse_{modulation}.png"), f"{modulation}: estimator MSE"
            )

    page.heading("Cost")
    page.paragraph(
        "Spectral efficiency charges the prefix, pilots, training and a pulse's length. CPU "
        "time is the receiver's on this machine, Python calls included."
    )
    costs = []
    for modulation, rows in by_modulation.items():
        for name, _, own in _curves(rows, "cfo"):
            costs.append(
                [
                    name,
                    modulation,
                    f"{own[0].spectral_efficiency:.2f}",
                    f"{np.median([row.cpu_ns_per_sample for row in own]):.0f}",
                ]
            )
    page.table(
        ["Method", "Modulation", "Spectral efficiency (bit/s/Hz)", "CPU (ns a sample)"], costs
    )
    page.table(
        [
            "Method",
            "Modulation",
            "CFO",
            "Eb/N0 (dB)",
            "Bit error rate",
            "95% interval",
            "Bits",
            "Frame loss",
        ],
        (
            [
                row.method,
                row.modulation,
                f"{row.cfo:g}",
                f"{row.ebn0_db:g}",
                _rate(row),
                f"{row.ber_low:.1e} to {row.ber_high:.1e}",
                f"{row.bits:,}",
                f"{row.frame_loss:.3f}",
            ]
            for row in results
        ),
        f"All {len(results)} points (also in results.csv)",
    )
    page.write(out / "index.html")
