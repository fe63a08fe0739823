"""The convolutional decoder, against a textbook one in NumPy."""

import numpy as np
import pytest
from gnuradio.ici import kernels
from hypothesis import given
from hypothesis import strategies as st

TAPS = np.array([[int(bit) for bit in f"{generator:07b}"] for generator in (0o133, 0o171)])
REGISTERS = np.arange(128)  # the newest bit is lowest
SIGNS = 2 * ((REGISTERS[:, None] >> np.arange(7) & 1) @ TAPS.T % 2) - 1


def codeword(bits):
    return 2 * (np.ravel([np.convolve(bits, taps) for taps in TAPS], order="F") % 2) - 1.0


def best_score(soft):
    scores = np.r_[0, np.full(63, -np.inf)]
    for pair in soft.reshape(-1, 2):
        scores = (scores[REGISTERS >> 1] + SIGNS @ pair).reshape(2, 64).max(axis=0)
    return scores[0]


def decoded(soft):
    return kernels._decode_conv(soft).astype(int)


@given(st.integers(1, 1500), st.integers(0, 1000), st.sampled_from([0.03, 0.1, 0.5]))
def test_finds_a_likeliest_codeword(n_bits, seed, error_rate):
    rng = np.random.default_rng(seed)
    soft = codeword(rng.integers(0, 2, n_bits))
    soft[rng.random(len(soft)) < error_rate] *= -1
    assert codeword(decoded(soft)) @ soft == best_score(soft)


@pytest.mark.parametrize("n_bits", [1018, 1019, 1020, 1021])
def test_metrics_hold_bursts_at_full_scale(rng, n_bits):
    """The level is set for each 128 soft bits, so a few among zeros all saturate."""
    for _ in range(10):
        soft = codeword(rng.integers(0, 2, n_bits)) * rng.choice([-1, 1])
        places = np.arange(len(soft))
        soft[((places + 20) % 256 >= 40) | (places > 1900)] = 0
        assert codeword(decoded(soft)) @ soft == best_score(soft)


def test_quantising_costs_hardly_a_frame(rng):
    sent = rng.integers(0, 2, (100, 200))
    received = [codeword(bits) + rng.normal(0, 0.8, 412) for bits in sent]
    assert sum(codeword(decoded(soft)) @ soft < best_score(soft) - 1e-3 for soft in received) <= 5
