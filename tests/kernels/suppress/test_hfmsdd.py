import itertools

import numpy as np
import pytest
from gnuradio.ici import kernels
from hypothesis import given
from hypothesis import strategies as st
from signals import noise, ofdm, through

CARRIERS = np.r_[1:15, -14:0]


def paper_link(rng, order, esn0_db, offset, n_symbols=12_000):
    steps = rng.integers(0, order, (n_symbols, 28))
    bins = np.zeros((n_symbols + 1, 32), complex)
    bins[:, CARRIERS] = np.exp(
        2j * np.pi * np.cumsum(np.r_[rng.integers(0, order, (1, 28)), steps], axis=0) / order
    )
    received = through(rng, ofdm(bins, 4, 4), offset * 32 / 40, esn0_db, 32)
    return steps, np.fft.fft(received.reshape(-1, 40)[:, 4:36], norm="ortho")[:, CARRIERS]


def error_rate(steps, carriers, order, **settings):
    return np.mean(kernels.Hfmsdd(28, order, **settings).detect(carriers) != steps)


def sequence_metric(window, steps, order, offset):
    phases = np.cumsum(np.r_[np.zeros((1, *steps.shape[1:])), steps], axis=0) / order
    return (
        np.abs(
            np.sum(
                window * np.exp(-2j * np.pi * (phases + offset * np.arange(len(window))[:, None])),
                axis=0,
            )
        )
        ** 2
    )


@given(
    st.sampled_from([(2, 2), (2, 7), (2, 11), (4, 3), (4, 6), (8, 4), (16, 3)]),
    st.integers(1, 40),
    st.sampled_from([1, 3, 7]),
    st.integers(0, 2**32),
    st.booleans(),
)
def test_metric_is_that_of_exhaustive_search(size, n_carriers, hypotheses, seed, has_ties):
    (order, length), rng = size, np.random.default_rng(seed)
    window = noise(rng, length * n_carriers).reshape(length, -1)
    window = np.round(window) if has_ties else window
    every = np.array(list(itertools.product(range(order), repeat=length - 1))).T
    offsets = (np.arange(hypotheses) - hypotheses // 2) * 0.1 / order
    best = max(
        sum(sequence_metric(column[:, None], every, order, offset).max() for column in window.T)
        for offset in offsets
    )
    detector = kernels.Hfmsdd(n_carriers, order, length, hypotheses, smoothing=1)
    steps = detector.detect(window)
    assert detector.metric == pytest.approx(best, rel=1e-4)
    assert sequence_metric(window, steps, order, detector.offset).sum() == pytest.approx(
        best, rel=1e-4
    )


@pytest.mark.parametrize("length", range(2, 17))
def test_every_window_matches_a_search_over_the_carrier_phase(rng, length):
    window = noise(rng, length * 40).reshape(length, 40)
    turned = window * np.exp(0.5j * np.pi * np.linspace(0, 1, 2000))[:, None, None]
    best = np.max(
        np.abs(
            np.sum(
                turned * np.exp(-0.5j * np.pi * np.round(np.angle(turned) / (np.pi / 2))), axis=1
            )
        )
        ** 2,
        axis=0,
    )
    steps = kernels.Hfmsdd(40, 4, length, 1).detect(window)
    np.testing.assert_allclose(sequence_metric(window, steps, 4, 0), best, rtol=1e-3)


# Order, Es/N0, offset, then the rates of differential, MSDD, and HFMSDD with windows of 3 and 5.
TABLE = [
    (2, 6, 0, (0.0097, 0.0072, 0.0072)),
    (2, 6, 0.1, (0.0509, 0.0837, 0.0119)),
    (4, 10, 0, (0.0176, 0.0115, 0.0115, 0.0070)),
    (4, 10, 0.05, (0.0786, 0.1147, 0.0141, 0.0087)),
    (4, 10, 0.075, (0.1794, 0.2800, 0.0182)),
    (8, 15.5, 0, (0.0202, 0.0134, 0.0134)),
    (8, 15.5, 0.025, (0.0867, 0.1218, 0.0165)),
]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("order", "esn0_db", "offset", "expected"), TABLE)
def test_reference_table(rng, order, esn0_db, offset, expected, sign):
    link = paper_link(rng, order, esn0_db, sign * offset)
    rates = [
        error_rate(*link, order, window=window, hypotheses=count)
        for window, count in ((2, 1), (3, 1), (3, 7), (5, 7))
    ]
    assert rates[: len(expected)] == pytest.approx(expected, rel=0.15)
    assert offset or rates[2] <= rates[1] + 1e-5  # a few decisions, before the first lock


def test_window_of_two_is_differential_detection(rng):
    _, carriers = paper_link(rng, 8, 10, 0.02, 500)
    plain = np.round(np.angle(carriers[1:] * carriers[:-1].conj()) * 8 / (2 * np.pi)) % 8
    assert np.mean(kernels.Hfmsdd(28, 8, 2, 1).detect(carriers) != plain) < 2e-4


@pytest.mark.parametrize("offset", [0, 0.0125, 0.04, -0.075])
@pytest.mark.parametrize("window", [3, 4])
def test_adaptive_search_errs_little_more(rng, offset, window):
    link = paper_link(rng, 4, 10, offset)
    assert error_rate(*link, 4, window=window, adaptive=True) <= 1.1 * error_rate(
        *link, 4, window=window
    )


@pytest.mark.parametrize("window", [3, 4])
def test_adaptive_search_locks_again_after_any_jump(rng, window):
    offsets = np.arange(-3, 4) * 0.025
    for before, after in itertools.permutations(offsets, 2):
        detector = kernels.Hfmsdd(28, 4, window, adaptive=True)
        detector.detect(paper_link(rng, 4, 10, before, 400)[1])
        assert detector.offset == pytest.approx(before)
        detector.detect(paper_link(rng, 4, 10, after, 50 * (window - 1))[1])
        assert detector.offset == pytest.approx(after)


@given(
    st.sampled_from([2, 4, 8, 16]),
    st.integers(2, 16),
    st.integers(0, 40),
    st.sampled_from([0, np.nan, np.inf]),
)
def test_round_trip_with_a_partial_window_and_a_dead_carrier(order, window, n_symbols, dead):
    steps = np.random.default_rng(n_symbols).integers(0, order, (n_symbols, 5))
    carriers = kernels.differential_encode(steps, order)
    np.testing.assert_allclose(
        carriers[1:], carriers[:-1] * np.exp(2j * np.pi * steps / order), atol=1e-5
    )
    carriers[:, 0] = dead
    decided = kernels.Hfmsdd(5, order, window).detect(carriers)
    assert np.array_equal(decided[:, 1:], steps[:, 1:]) and np.all(decided < order)
