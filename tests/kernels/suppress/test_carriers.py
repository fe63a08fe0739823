"""The kernels on carrier vectors, against NumPy."""

import numpy as np
import pytest
from gnuradio.ici import kernels
from hypothesis import given
from hypothesis import strategies as st
from signals import noise, qpsk, sir_db, turn


@given(
    st.sampled_from(
        [
            (2, "polynomial"),
            (3, "polynomial"),
            (4, "polynomial"),
            (2, "conjugate"),
            (2, "symmetric"),
        ]
    ),
    st.integers(1, 30),
)
def test_self_cancel_is_the_formula(kind, n_symbols):
    (group, scheme), x = kind, qpsk(np.random.default_rng(0), 3, n_symbols)
    coefficients = np.poly(np.ones(group - 1))
    expected = {
        "polynomial": np.kron(x, coefficients / np.sqrt(np.mean(coefficients**2))),
        "conjugate": np.stack([x, -x.conj()], axis=2).reshape(3, -1),
        "symmetric": np.c_[x, -x[:, ::-1]],
    }[scheme]
    groups = kernels.SelfCancel(group * n_symbols, group, scheme)
    np.testing.assert_allclose(groups.map(x), expected, atol=1e-6)
    np.testing.assert_allclose(groups.demap(expected), x, atol=1e-6)
    assert np.mean(np.abs(groups.map(x)) ** 2) == pytest.approx(1)


@given(st.integers(8, 40), st.integers(0, 150), st.floats(0, 1), st.floats(0, 1), st.booleans())
def test_shaper_and_receiver_are_the_formulas(half_len, extra, overlap_share, prefix_share, shift):
    n, overlap, prefix, rng = (
        2 * half_len,
        int(extra * overlap_share),
        int(extra * prefix_share),
        np.random.default_rng(extra),
    )
    weights, carriers, hop = rng.standard_normal(n + extra), qpsk(rng, 4, n), n + extra - overlap
    numbers = np.arange(n) - (half_len if shift else 0)
    basis = (
        weights
        * np.exp(2j * np.pi * np.outer(numbers, np.arange(n + extra) - prefix) / n)
        / np.sqrt(n)
    )
    stream = sum(
        np.pad(row @ basis, (index * hop, (3 - index) * hop)) for index, row in enumerate(carriers)
    )
    np.testing.assert_allclose(
        kernels.PulseShaper(n, weights, overlap, prefix, shift).shape(carriers), stream, atol=1e-4
    )
    expected = [basis.conj() @ stream[index * hop :][: n + extra] for index in range(4)]
    np.testing.assert_allclose(
        kernels.PulseReceiver(n, weights, overlap, prefix, shift).receive(stream),
        expected,
        atol=1e-3,
    )


def gain_db(equalizer, sent, gains, data):
    received = np.fft.fft(np.fft.ifft(sent) * gains)
    return sir_db(sent[:, data], equalizer.equalise(received)[:, data]) - sir_db(
        sent[:, data], received[:, data]
    )


@pytest.mark.parametrize("cfo", [0.2, -0.2])
def test_equalizer_gain_grows_with_its_taps(rng, cfo):
    sent, gains = qpsk(rng, 400, 64), []
    for n_taps in (1, 3, 9, 31):
        equalizer = kernels.IciEqualizer(64, n_taps)
        equalizer.set_cfo(cfo)
        gains.append(gain_db(equalizer, sent, turn(np.ones(64), cfo), slice(None)))
    assert gains == sorted(gains) and abs(gains[0]) < 0.01 and 9 <= gains[2] <= 9.9


@pytest.mark.parametrize("cfo", [3, -7.1, 0.05])
def test_equalizer_restores_place_phase_and_gain(rng, cfo):
    sent, equalizer = qpsk(rng, 20, 64), kernels.IciEqualizer(64, 63)
    equalizer.set_cfo(cfo)
    np.testing.assert_allclose(
        equalizer.equalise(np.fft.fft(np.fft.ifft(sent) * turn(np.ones(64), cfo))), sent, atol=0.01
    )


def test_equalizer_learns_a_changing_channel_from_a_guarded_pilot(rng):
    sent = qpsk(rng, 400, 64)
    sent[:, 2:19], sent[:, 10] = 0, 4j
    gains = 1 + noise(rng, 400, 0.2)[:, None] * np.linspace(-0.5, 0.5, 64)
    equalizer = kernels.IciEqualizer(64, 9, pilot_carrier=10, pilot_symbol=4j, guard=8, snr_db=40)
    assert gain_db(equalizer, sent, gains, np.r_[0:2, 19:64]) > 6


@pytest.mark.parametrize(
    ("fft_len", "n_taps", "guard"), [(64, 1, 0), (64, 9, 2), (64, 17, 31), (32768, 255, 16383)]
)
def test_pilot_design_solves_the_normal_equations(rng, fft_len, n_taps, guard):
    received, seen, reach = noise(rng, fft_len), guard // 2, n_taps // 2
    leakage = np.pad(received[np.arange(-seen, seen + 1)], n_taps)
    shifts = np.array([np.roll(leakage, -tap) for tap in range(-reach, reach + 1)])
    wanted = shifts[:, len(leakage) // 2]
    gram = shifts @ shifts.conj().T + 0.01 * np.vdot(leakage, leakage) * np.eye(n_taps)
    taps = np.linalg.solve(gram, wanted).conj()
    expected = sum(
        tap * np.roll(received, reach - i) for i, tap in enumerate(taps / (taps @ wanted))
    )
    equalizer = kernels.IciEqualizer(fft_len, n_taps, pilot_carrier=0, guard=guard, snr_db=20)
    np.testing.assert_allclose(equalizer.equalise(received[None])[0], expected, atol=1e-4)
