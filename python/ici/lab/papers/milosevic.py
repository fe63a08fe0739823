# SPDX-License-Identifier: GPL-3.0-or-later
"""Multiple-symbol differential detection over frequency hypotheses."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._native import kernels
from .. import plotting
from .study import Claim, Finding, offset_channel

AUTHOR = "Milosevic and others"
TITLE = (
    "Frequency Offset Resistant Reception Algorithm for Orthogonal Frequency Division "
    "Multiplexing Systems"
)
SET_UP = (
    "32 carriers, 4 of them empty, 4 prefix samples and 4 zeros. Offsets and steps are in "
    "cycles per symbol of 40 samples."
)
FFT_LEN, SYMBOL_LEN = 32, 40
CARRIERS = np.r_[2:30]
ESN0_DB = {2: 6.0, 4: 10.0, 8: 15.5}
DIFFERENTIAL, MSDD = {"window": 2, "hypotheses": 1}, {"window": 3, "hypotheses": 1}
Detectors = Mapping[str, Mapping[str, Any]]


def error_rates(
    order: int, offset: float, detectors: Detectors, n_symbols: int, esn0_db: float | None = None
) -> dict[str, float]:
    """Each detector's symbol error rate, on the same received symbols."""
    rng = np.random.default_rng([order, round(1e6 * offset) % 2**31])
    steps = rng.integers(0, order, (n_symbols, len(CARRIERS)), np.uint8)
    bins = np.zeros((n_symbols + 1, FFT_LEN), np.complex64)
    bins[:, CARRIERS] = kernels.differential_encode(steps, order)
    sent = kernels.PulseShaper(FFT_LEN, np.repeat([1, 0], [36, 4]), prefix_len=4).shape(bins)
    received = offset_channel(
        rng,
        sent,
        FFT_LEN,
        offset * FFT_LEN / SYMBOL_LEN,
        ESN0_DB[order] if esn0_db is None else esn0_db,
    )
    carriers = kernels.PulseReceiver(
        FFT_LEN, np.repeat([0, 1, 0], [4, 32, 4]), prefix_len=4
    ).receive(received)[:, CARRIERS]
    return {
        name: float(
            np.mean(kernels.Hfmsdd(len(CARRIERS), order, **settings).detect(carriers) != steps)
        )
        for name, settings in detectors.items()
    }


def _against_offset(
    axes: Any, order: int, detectors: Detectors, quick: bool
) -> dict[str, np.ndarray]:
    """Offsets go up in twentieths of the limit, 1 / (2 order), to a fifth past it."""
    offsets = np.arange(25) / (40 * order)
    rates = [error_rates(order, offset, detectors, 1200 if quick else 36_000) for offset in offsets]
    curves = {name: np.array([rate[name] for rate in rates]) for name in detectors}
    for index, (name, curve) in enumerate(curves.items()):
        axes.semilogy(offsets, curve, label=name, **plotting.style(index))
    axes.set(
        title=f"{order}DPSK at {ESN0_DB[order]:g} dB",
        xlabel="Offset (cycles a symbol)",
        ylabel="Symbol error rate",
    )
    return curves


def figure_2(path: Path, quick: bool) -> Finding:
    """Figure 2: errors against SNR, with no offset."""
    figure, panels = plotting.panels(3, share_y=True)
    detectors: Detectors = {"differential": DIFFERENTIAL, "MSDD": MSDD, "HFMSDD": {}}
    ratios, gains = [], []
    for axes, (order, usual_db) in zip(panels, ESN0_DB.items(), strict=True):
        snrs_db = usual_db + np.arange(-6, 4)
        rates = [
            error_rates(order, 0, detectors, 1200 if quick else 36_000, snr_db)
            for snr_db in snrs_db
        ]
        for index, name in enumerate(detectors):
            axes.semilogy(
                snrs_db,
                [rate[name] or np.nan for rate in rates],
                label=name,
                **plotting.style(index),
            )
        axes.set(title=f"{order}DPSK", xlabel="Es/N0 (dB)", ylabel="Symbol error rate")
        ratios += [rate["HFMSDD"] / rate["MSDD"] for rate in rates[2:7]]
        gains.append(rates[6]["MSDD"] / rates[6]["differential"])
    claims = [
        Claim(
            "With no offset, the hypotheses cost nothing",
            f"{min(ratios):.3f} to {max(ratios):.3f} times MSDD's errors",
            max(ratios) < 1.05,
        ),
        Claim(
            "MSDD beats differential detection",
            f"{min(gains):.2f} to {max(gains):.2f} times the errors",
            max(gains) < 1,
        ),
    ]
    return Finding(plotting.save(figure, path), claims)


def figure_3(path: Path, quick: bool) -> Finding:
    """Figure 3: errors against the offset, by the step between hypotheses. M is the order."""
    figure, panels = plotting.panels(3, share_y=True)
    curves = {}
    for axes, order in zip(panels, ESN0_DB, strict=True):
        steps = {f"step {step}/M": {"step": step / order} for step in (0.05, 0.1, 0.15)}
        curves[order] = _against_offset(
            axes, order, {"differential": DIFFERENTIAL, "MSDD": MSDD, **steps}, quick
        )
    fine, usual, coarse = (curves[4][f"step {step}/M"] for step in (0.05, 0.1, 0.15))
    past_limit = min(
        curve[24] for own in curves.values() for name, curve in own.items() if "step" in name
    )
    claims = [
        Claim(
            "HFMSDD takes a far larger offset than MSDD",
            f"4DPSK at 0.075: {usual[12]:.4f} against {curves[4]['MSDD'][12]:.3f}",
            bool(usual[12] < curves[4]["MSDD"][12] / 5),
        ),
        Claim(
            "It fails past 1/(2M)", f"at least {past_limit:.2f} at 0.6/M", bool(past_limit > 0.3)
        ),
        Claim(
            "A smaller step errs less between hypotheses",
            f"{fine[2:5].mean():.4f} against {coarse[2:5].mean():.4f}, near 0.019",
            bool(fine[2:5].mean() < coarse[2:5].mean()),
        ),
        Claim(
            "A smaller step narrows the range",
            f"{fine[16]:.3f} against {coarse[16]:.3f} at 0.1",
            bool(fine[16] > coarse[16]),
        ),
    ]
    return Finding(plotting.save(figure, path), claims)


def figure_4(path: Path, quick: bool) -> Finding:
    """Figure 4: the same oscillator errors at other carrier frequencies and sample rates."""
    figure, (axes,) = plotting.panels(1)
    curves = []
    for index, (carrier_hz, sample_rate) in enumerate(((2.4e9, 10e6), (5e9, 10e6), (2.4e9, 20e6))):
        offsets = np.arange(0, 28) * 1e-6 * carrier_hz * SYMBOL_LEN / sample_rate
        offsets = offsets[offsets < 0.125]
        rates = [
            error_rates(4, offset, {"": {}}, 1200 if quick else 36_000)[""] for offset in offsets
        ]
        axes.semilogy(
            offsets,
            rates,
            label=f"{carrier_hz / 1e9:g} GHz, {sample_rate / 1e6:g} MS/s",
            **plotting.style(index),
        )
        curves.append(np.interp(np.linspace(0, 0.07, 8), offsets, rates).mean())
    axes.set(xlabel="Offset (cycles a symbol), in steps of 1 ppm", ylabel="Symbol error rate")
    spread = max(curves) / min(curves) - 1
    return Finding(
        plotting.save(figure, path),
        [
            Claim(
                "Only the normalised offset matters",
                f"the curves agree within {spread:.1%}, as they must in baseband",
                bool(spread < 0.1),
            )
        ],
    )


def figure_5(path: Path, quick: bool) -> Finding:
    """Figure 5: by the number of hypotheses, with a window of 4 and a step of 0.025."""
    figure, (axes,) = plotting.panels(1)
    curves = _against_offset(
        axes,
        4,
        {f"{count} hypotheses": {"window": 4, "hypotheses": count} for count in (3, 4, 5, 7, 9)},
        quick,
    )
    reach = [(np.argmax(curves[f"{count} hypotheses"] > 0.04) - 1) / 160 for count in (3, 5, 7, 9)]
    even, odd = curves["4 hypotheses"][0], curves["5 hypotheses"][0]
    claims = [
        Claim(
            "More hypotheses widen the range",
            "under 4% errors with 3, 5, 7 and 9 up to "
            + ", ".join(f"{offset:.3f}" for offset in reach),
            bool(np.all(np.diff(reach) > 0)),
        ),
        Claim(
            "An even number is worse at zero offset",
            f"{even:.4f} for 4, {odd:.4f} for 5",
            bool(even > odd),
        ),
    ]
    return Finding(plotting.save(figure, path), claims)


def figure_6(path: Path, quick: bool) -> Finding:
    """Figure 6: by the window, with 7 hypotheses and a step of 0.025."""
    figure, (axes,) = plotting.panels(1)
    curves = _against_offset(
        axes, 4, {f"window {window}": {"window": window} for window in (3, 5, 7, 9)}, quick
    )
    gains = -np.diff([curve[0] for curve in curves.values()]) * 1e4
    measured = ", ".join(f"{gain:.0f}" for gain in gains) + " times 1e-4"
    three, nine = curves["window 3"][2], curves["window 9"][2]
    claims = [
        Claim(
            "A longer window errs less, and gains most up to 5",
            measured,
            bool(gains[0] > gains[1] > 0),
        ),
        Claim(
            "From 3 to 5, 7 and 9 the error rate falls by 16, 5 and 2 times 1e-4",
            measured,
            bool(abs(gains[0] - 16) < 5),
            "The pattern agrees, the scale does not. Our rates match exhaustive search at "
            "the stated Es/N0, so the paper's SNR may be defined otherwise.",
        ),
        Claim(
            "A longer window helps at any offset in range (implied)",
            f"midway between hypotheses: {three:.4f} for 3, {nine:.4f} for 9",
            bool(nine < three),
            "The offset that is left over builds up across the window. A long window needs "
            "a finer step.",
        ),
    ]
    return Finding(plotting.save(figure, path), claims)


STUDIES = (figure_2, figure_3, figure_4, figure_5, figure_6)
