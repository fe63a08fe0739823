"""The simulated channel's moving paths and interference, against closed forms."""

import numpy as np
import pytest
from gnuradio import ici
from harness import gr_ici, json_lines, refusal, run
from scipy.special import j0

ECHOES = np.array([1, 0, 0.8j, 0, 0, -0.6, 0, 0, 0, 0.4])


def path_gains(n_rows, doppler, seed=0):
    """The impulse response, sounded once in each len(ECHOES) samples."""
    pulses = np.arange(n_rows * len(ECHOES)) % len(ECHOES) == 0
    air = ici.channel(echoes=ECHOES, doppler=doppler, fading="independent", seed=seed)
    return run(pulses * 1.0, air).data.reshape(n_rows, -1)


@pytest.mark.parametrize(("doppler", "n_rows"), [(0.2, 150_000), (2.5, 12_000)])
def test_each_path_fades_by_clarkes_model_and_by_itself(doppler, n_rows):
    gains = path_gains(n_rows, doppler)
    powers = np.mean(np.abs(gains) ** 2, axis=0)
    assert powers == pytest.approx(np.abs(ECHOES / np.linalg.norm(ECHOES)) ** 2, rel=0.05)
    assert powers.sum() == pytest.approx(1, rel=0.03)

    fades = (gains[:, ECHOES != 0] / np.sqrt(powers[ECHOES != 0])).T
    cycles_per_row = doppler / 64 * len(ECHOES)
    for lag in range(1, int(1.5 / cycles_per_row) + 1):
        alike = np.mean(fades[:, lag:] * fades[:, :-lag].conj(), axis=1)
        assert alike == pytest.approx(j0(2 * np.pi * cycles_per_row * lag), abs=0.06)
    assert np.abs(np.corrcoef(fades) - np.eye(len(fades))).max() < 0.1
    assert np.mean(np.abs(fades) ** 2 < 0.1) == pytest.approx(1 - np.exp(-0.1), rel=0.15)


@pytest.mark.parametrize("doppler", [1e-9, 0.002, 0.02])
def test_a_slow_fade_is_smooth_from_the_first_sample(doppler):
    """A step or a rise would be interference between carriers that no real path has."""
    gain = run(np.ones(30_000), ici.channel(doppler=doppler, fading="independent")).data
    assert abs(gain[0]) > 0.1
    assert np.abs(np.diff(gain)).max() < 3 * 2 * np.pi * doppler / 64 + 1e-4


def test_fades_follow_the_seed():
    first, again, other = (path_gains(200, 0.2, seed) for seed in (0, 0, 1))
    np.testing.assert_allclose(first, again, atol=1e-6)
    assert not np.allclose(first, other, atol=0.1)


def test_echoes_share_one_fade_by_default():
    x = np.exp(1j * np.arange(2000) ** 2 / 100)
    faded = run(x, ici.channel(doppler=0.2)).data
    expected = np.convolve(faded, ECHOES / np.linalg.norm(ECHOES))[: len(x)]
    np.testing.assert_allclose(
        run(x, ici.channel(echoes=ECHOES, doppler=0.2)).data, expected, atol=1e-5
    )


def test_link_runs_through_moving_paths():
    done = gr_ici(
        "link --packets 20 --json --fec conv --echoes 1,0,0.8 --doppler 1e-4 --fading independent"
    )
    assert json_lines(done.out)[0]["delivered"] == 20


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("link --fading independent", "--doppler"),
    ],
)
def test_mistake_gets_one_line(words, cause):
    assert cause in refusal(words)
