# SPDX-License-Identifier: GPL-3.0-or-later
"""Multiple-symbol differential detection over frequency hypotheses."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._native import kernels
from .. import plotting
from ..trials import interval
from .study import Claim, Finding, Interval, all_of, below, offset_channel

AUTHOR = "Milosevic and others"
TITLE = (
    "Frequency Offset Resistant Reception Algorithm for Orthogonal Frequency Division "
    "Multiplexing Systems"
)
SOURCE = "Received in April 2017; our copy names no journal."
SET_UP = (
    "32 carriers, 4 of them empty, 4 prefix samples and 4 zeros. Offsets and steps are in "
    "cycles per symbol of 40 samples."
)
FFT_LEN, SYMBOL_LEN = 32, 40
CARRIERS = np.r_[2:30]
ESN0_DB = {2: 6.0, 4: 10.0, 8: 15.5}
DIFFERENTIAL, MSDD = {"window": 2, "hypotheses": 1}, {"window": 3, "hypotheses": 1}
RADIOS = ((2.4e9, 10e6), (5e9, 10e6), (2.4e9, 20e6))  #: carrier and sample rate
_RUN_LEN = 24  # symbols whose errors may depend on each other: whole windows of any length
Detectors = Mapping[str, Mapping[str, Any]]


def _link(
    order: int, offset: float, n_symbols: int, esn0_db: float | None = None, clock_error: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The phase steps that were sent, and the carriers that arrived."""
    rng = np.random.default_rng([order, round(1e6 * offset) % 2**31, round(1e9 * clock_error)])
    steps = rng.integers(0, order, (n_symbols, len(CARRIERS)), np.uint8)
    bins = np.zeros((n_symbols + 1, FFT_LEN), np.complex64)
    bins[:, CARRIERS] = kernels.differential_encode(steps, order)
    if clock_error:  # the receiver follows the timing, but each carrier turns as that moves
        delays = clock_error * SYMBOL_LEN * np.arange(n_symbols + 1)
        bins *= np.exp(2j * np.pi * np.outer(delays, np.fft.fftfreq(FFT_LEN, 1.0)))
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
    return steps, carriers


def _rate(decided: np.ndarray, steps: np.ndarray) -> Interval:
    errors = (decided != steps).reshape(-1, _RUN_LEN * len(CARRIERS)).sum(1)
    return Interval(float(np.mean(decided != steps)), *interval(errors, _RUN_LEN * len(CARRIERS)))


def _rates(
    link: tuple[np.ndarray, np.ndarray], order: int, detectors: Detectors
) -> dict[str, Interval]:
    steps, carriers = link
    return {
        name: _rate(kernels.Hfmsdd(len(CARRIERS), order, **settings).detect(carriers), steps)
        for name, settings in detectors.items()
    }


def error_rates(
    order: int, offset: float, detectors: Detectors, n_symbols: int, esn0_db: float | None = None
) -> dict[str, float]:
    """Each detector's symbol error rate, on the same received symbols."""
    steps, carriers = _link(order, offset, n_symbols, esn0_db)
    return {
        name: float(
            np.mean(kernels.Hfmsdd(len(CARRIERS), order, **settings).detect(carriers) != steps)
        )
        for name, settings in detectors.items()
    }


def _exhaustive_search(carriers: np.ndarray, order: int) -> np.ndarray:
    """Over windows of three symbols, with no offset."""
    pairs = np.array(list(itertools.product(range(order), repeat=2)))
    first, second = np.exp(-2j * np.pi * pairs.cumsum(1) / order).T
    sums = (
        carriers[:-1:2, :, None]
        + carriers[1::2, :, None] * first
        + carriers[2::2, :, None] * second
    )
    return pairs[np.abs(sums).argmax(-1)].transpose(0, 2, 1).reshape(-1, carriers.shape[1])


def _checked(figure: Any, path: Path, number: int, claims: list[Claim]) -> Finding:
    """No claim stands on a detector that does worse than exhaustive search."""
    steps, carriers = link = _link(4, 0, 1200)
    own, best = _rates(link, 4, {"": {}})[""], _rate(_exhaustive_search(carriers, 4), steps)
    if below(best, own):
        why_not = f"The detector is faulty: it has {own.value:.1%} errors, "
        why_not += f"and exhaustive search {best.value:.1%}."
        claims = [Claim.of(claim.text, claim.measured, False, why_not) for claim in claims]
    return Finding(plotting.save(figure, path, f"Milosevic, figure {number}"), claims)


def _n_symbols(quick: bool) -> int:
    return 1200 if quick else 36_000


def _draw(axes: Any, xs: np.ndarray, rates: list[dict[str, Interval]]) -> dict[str, list[Interval]]:
    curves = {name: [rate[name] for rate in rates] for name in rates[0]}
    for index, (name, curve) in enumerate(curves.items()):
        axes.semilogy(
            xs, [each.value or np.nan for each in curve], label=name, **plotting.style(index)
        )
    axes.set_ylabel("Symbol error rate")
    return curves


def _against_offset(
    axes: Any, order: int, detectors: Detectors, quick: bool
) -> dict[str, list[Interval]]:
    """Offsets go up in twentieths of the limit, 1 / (2 order), to a fifth past it."""
    offsets = np.arange(25) / (40 * order)
    axes.set(title=f"{order}DPSK at {ESN0_DB[order]:g} dB", xlabel="Offset (cycles a symbol)")
    return _draw(
        axes,
        offsets,
        [_rates(_link(order, each, _n_symbols(quick)), order, detectors) for each in offsets],
    )


def figure_2(path: Path, quick: bool) -> Finding:
    """Figure 2: errors against SNR, with no offset."""
    figure, panels = plotting.panels(3, share_y=True)
    detectors: Detectors = {"differential": DIFFERENTIAL, "MSDD": MSDD, "HFMSDD": {}}
    usual = []
    for axes, (order, usual_db) in zip(panels, ESN0_DB.items(), strict=True):
        snrs_db = usual_db + np.arange(-6, 4)
        rates = [
            _rates(_link(order, 0, _n_symbols(quick), each), order, detectors) for each in snrs_db
        ]
        _draw(axes, snrs_db, rates)
        axes.set(title=f"{order}DPSK", xlabel="Es/N0 (dB)")
        usual.append(rates[4])

    def ratios(name: str, other: str) -> str:
        found = [rate[name].value / max(rate[other].value, 1e-9) for rate in usual]
        return f"{min(found):.2f} to {max(found):.2f} times the errors of {other}"

    claims = [
        Claim.of(
            "With no offset, the hypotheses cost nothing (under a tenth more errors)",
            ratios("HFMSDD", "MSDD"),
            all_of(below(rate["HFMSDD"], rate["MSDD"].times(1.1)) for rate in usual),
        ),
        Claim.of(
            "MSDD beats differential detection",
            ratios("MSDD", "differential"),
            all_of(below(rate["MSDD"], rate["differential"]) for rate in usual),
        ),
    ]
    return _checked(figure, path, 2, claims)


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
        Claim.of(
            "HFMSDD takes a far larger offset than MSDD",
            f"4DPSK at 0.075: {usual[12]:.4f} against {curves[4]['MSDD'][12]:.3f}",
            below(usual[12].times(5), curves[4]["MSDD"][12]),
        ),
        Claim.of(
            "It fails past 1/(2M)", f"at least {past_limit:.2f} at 0.6/M", below(0.3, past_limit)
        ),
        Claim.of(
            "A smaller step errs less between hypotheses",
            f"{fine[3]:.4f} against {coarse[3]:.4f}, at 0.019",
            below(fine[3], coarse[3]),
        ),
        Claim.of(
            "A smaller step narrows the range",
            f"{fine[16]:.3f} against {coarse[16]:.3f}, at 0.1",
            below(coarse[16], fine[16]),
        ),
    ]
    return _checked(figure, path, 3, claims)


def figure_4(path: Path, quick: bool) -> Finding:
    """Figure 4: other carrier frequencies and sample rates, with the crystal's clock error too."""
    figure, (axes,) = plotting.panels(1)
    offsets = np.arange(0, 19, 2) / 160

    def rate(offset: float, carrier_hz: float, sample_rate: float) -> Interval:
        crystal_error = offset * sample_rate / SYMBOL_LEN / carrier_hz
        return _rates(_link(4, offset, _n_symbols(quick), None, crystal_error), 4, {"": {}})[""]

    rates = [
        {
            f"{carrier_hz / 1e9:g} GHz, {sample_rate / 1e6:g} MS/s": rate(
                offset, carrier_hz, sample_rate
            )
            for carrier_hz, sample_rate in RADIOS
        }
        for offset in offsets
    ]
    _draw(axes, offsets, rates)
    axes.set_xlabel("Offset (cycles a symbol)")
    at_edge = list(rates[6].values())
    claim = Claim.of(
        "Only the normalised offset matters (to within a fifth)",
        f"from {min(at_edge):.4f} to {max(at_edge):.4f}, at 0.075",
        all_of(below(one, other.times(1.2)) for one, other in itertools.permutations(at_edge, 2)),
    )
    return _checked(figure, path, 4, [claim])


def figure_5(path: Path, quick: bool) -> Finding:
    """Figure 5: by the number of hypotheses, with a window of 4 and a step of 0.025."""
    figure, (axes,) = plotting.panels(1)
    detectors = {
        f"{count} hypotheses": {"window": 4, "hypotheses": count} for count in (3, 4, 5, 7, 9)
    }
    curves = _against_offset(axes, 4, detectors, quick)
    # Each count at the offset of its own last hypothesis, against the count before it.
    pairs = [
        (
            curves[f"{count} hypotheses"][2 * count - 2],
            curves[f"{count - 2} hypotheses"][2 * count - 2],
        )
        for count in (5, 7, 9)
    ]
    even, odd = curves["4 hypotheses"][0], curves["5 hypotheses"][0]
    claims = [
        Claim.of(
            "More hypotheses widen the range",
            "with two more, at 0.05, 0.075 and 0.1: "
            + ", ".join(f"{more.value:.3f} for {fewer.value:.3f}" for more, fewer in pairs),
            all_of(below(*pair) for pair in pairs),
        ),
        Claim.of(
            "An even number is worse at zero offset",
            f"{even:.4f} for 4, {odd:.4f} for 5",
            below(odd, even),
        ),
    ]
    return _checked(figure, path, 5, claims)


def figure_6(path: Path, quick: bool) -> Finding:
    """Figure 6: by the window, with 7 hypotheses and a step of 0.025."""
    figure, (axes,) = plotting.panels(1)
    curves = _against_offset(
        axes, 4, {f"window {window}": {"window": window} for window in (3, 5, 7, 9)}, quick
    )
    gains = [
        short[0].minus(long[0]).times(1e4) for short, long in itertools.pairwise(curves.values())
    ]
    measured = ", ".join(f"{gain:.0f}" for gain in gains) + " times 1e-4"
    three, nine = curves["window 3"][2], curves["window 9"][2]
    finer = _rates(_link(4, 2 / 160, _n_symbols(quick)), 4, {"": {"window": 9, "step": 0.0125}})[""]
    claims = [
        Claim.of(
            "A longer window errs less, and gains most up to 5",
            measured,
            all_of([below(0, gains[1]), below(gains[1], gains[0])]),
        ),
        Claim.of(
            "From 3 to 5, 7 and 9 the error rate falls by 16, 5 and 2 times 1e-4 (to within half)",
            measured,
            all_of(
                outcome
                for gain, stated in zip(gains, (16, 5, 2), strict=True)
                for outcome in (below(stated / 2, gain), below(gain, 1.5 * stated))
            ),
        ),
        Claim.of(
            "A longer window helps at any offset in range (implied)",
            f"midway between hypotheses: {three:.4f} for 3, {nine:.4f} for 9",
            below(nine, three),
            f"It needs a finer step: with half the step, the window of 9 has {finer.value:.4f}."
            * bool(below(finer, three)),
        ),
    ]
    return _checked(figure, path, 6, claims)


STUDIES = (figure_2, figure_3, figure_4, figure_5, figure_6)
