"""An estimator speaks only when its signal is there, and then knows its own variance."""

import numpy as np
import pmt
import pytest
from gnuradio import ici
from harness import run
from real_air import band
from signals import noise, ofdm, qpsk, through, turn

TRAINING = qpsk(np.random.default_rng(5), 160)
PILOTS = np.array([-21, -18, -13, -7, 7, 12, 17, 21])
SETTINGS = {
    "cyclic_prefix": {"n_symbols": 8},
    "cyclic_prefix_blind": {},
    "cyclic_prefix_loop": {},
    "repeated": {},
    "moose": {},
    "classen": {"n_symbols": 4, "pilot_carriers": PILOTS, "pilot_symbols": np.ones((1, 8))},
    "ekf": {"training": TRAINING},
    "ekf_one_state": {"training": TRAINING},
    "ekf_tracking": {"training": ici.kernels.preamble(64)},
}


def estimates(y, method):
    estimator = ici.cfo_estimator(method=method, **SETTINGS[method])
    return [pmt.to_python(each) for each in run(y, estimator, ports=["cfo"]).messages["cfo"]]


@pytest.mark.parametrize("method", SETTINGS)
def test_nothing_from_nothing(rng, method):
    n = 40_000
    hiss, ones = noise(rng, n), np.ones(n)
    others = {
        "noise": hiss,
        "DC": 1 + 0.1 * hiss,
        "a pure tone": turn(ones, 3.3),
        "a tone on a pilot": turn(ones, 7.1) + 0.3 * hiss,
        "a tone on the short training": turn(ones, 8.2) + 0.5 * hiss,
        "a weak tone": 0.6 * turn(ones, -13) + hiss,
        "a narrow band": band(rng, n, 10, 0, 8) + 0.03 * hiss,
    }
    assert {name: len(found) for name, y in others.items() if (found := estimates(y, method))} == {}


@pytest.mark.parametrize("snr_db", [6, 20])
@pytest.mark.parametrize(
    "method", [name for name in SETTINGS if name not in ("ekf_one_state", "ekf_tracking")]
)
def test_variance_is_that_of_the_estimates(rng, method, snr_db):
    carriers = qpsk(rng, 4000 if "blind" in method else 1200, 64)
    carriers[:, PILOTS] = 1
    signals = {
        "repeated": np.tile(TRAINING[:16], 2000),
        "moose": np.tile(TRAINING[:64], 500),
        "ekf": np.tile(TRAINING, 200),
    }
    found = estimates(through(rng, signals.get(method, ofdm(carriers, 16)), 0.21, snr_db), method)[
        20:
    ]
    errors, variances = np.array([(each["cfo"] - 0.21, each["variance"]) for each in found]).T
    assert len(found) > 90 and 0.5 < np.mean(errors**2) / np.mean(variances) < 2
