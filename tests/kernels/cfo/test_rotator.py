"""The rotator, against NumPy."""

import numpy as np
import pytest
from gnuradio.ici import kernels
from hypothesis import given
from hypothesis import strategies as st
from signals import noise, turn


@given(st.floats(-40, 40), st.floats(-1e-3, 1e-3), st.integers(1, 600))
def test_rotator_is_the_formula_at_any_cut(cfo, drift, chunk_len):
    x, rotator = noise(np.random.default_rng(0), 3000), kernels.Rotator(48, cfo, drift)
    out = np.concatenate(
        [rotator.process(x[first : first + chunk_len]) for first in range(0, 3000, chunk_len)]
    )
    assert np.array_equal(out, kernels.Rotator(48, cfo, drift).process(x))
    np.testing.assert_allclose(out, turn(x, cfo + drift * np.arange(3000) / 2, 48), atol=2e-4)


def test_phase_noise_is_a_seeded_random_walk():
    first, again, other = (
        kernels.Rotator(64, 0, 0, 0.02, seed).process(np.ones(200_000)) for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.allclose(first, other)
    phase = np.unwrap(np.angle(first))
    assert np.std(np.diff(phase)) == pytest.approx(0.02, rel=0.02)
