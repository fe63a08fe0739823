import numpy as np
import pytest
from gnuradio.ici import kernels, pulse_design, pulses, theory
from hypothesis import given
from hypothesis import strategies as st
from signals import noise

ALL = (*pulses.NAMES, "optimal")


def test_there_are_thirteen():
    assert " ".join(pulses.NAMES) == "rec rc btrc sp isp dj1 iplc spe spl splc se idj1 idjlc"


@given(st.sampled_from(ALL), st.floats(0, 1), st.floats(1, 1.5))
def test_spectrum_is_nyquist(name, alpha, stretch):
    free = pulse_design.free_parameters(pulses.get(name))
    pulse = pulses.get(
        name, alpha=alpha, **{key: pulses.get(name).parameters[key] * stretch for key in free}
    )
    assert pulse.spectrum(0) == pytest.approx(1)
    np.testing.assert_allclose(pulse.spectrum(np.r_[-32:0, 1:33]), 0, atol=1e-9)


@given(st.sampled_from(ALL), st.integers(8, 64), st.integers(0, 300))
def test_weights_fold_to_one(name, half_len, extra):
    n = 2 * half_len
    weights = pulses.get(name).weights(n, n + extra)
    np.testing.assert_allclose(
        np.pad(weights, (0, -len(weights) % n)).reshape(-1, n).sum(axis=0), 1, atol=1e-9
    )
    np.testing.assert_allclose(weights, weights[::-1], atol=1e-6)


def test_singularities_are_removed():
    f, a = np.linspace(0.013, 5, 200), 0.22
    np.testing.assert_allclose(
        pulses.get("rc").spectrum(f),
        np.sinc(f) * np.cos(np.pi * a * f) / (1 - 4 * (a * f) ** 2),
        atol=1e-9,
    )
    expected = (
        np.exp(-(f**2)) * np.sinc(f) * (1 - 2 * np.cos(np.pi * a * f)) / ((3 * a * f) ** 2 - 1)
    )
    np.testing.assert_allclose(pulses.get("se", gamma=1).spectrum(f), expected, atol=1e-9)
    for name, at in (("rc", 1 / (2 * a)), ("se", 1 / (3 * a))):
        assert pulses.get(name).spectrum(at) == pytest.approx(
            pulses.get(name).spectrum(at + 1e-7), abs=1e-6
        )


def test_weights_are_the_pulse_in_time():
    time = np.abs(np.arange(128) - 63.5) / 64
    np.testing.assert_allclose(pulses.get("sp").weights(64, 128), 1 - time, atol=1e-5)
    np.testing.assert_allclose(pulses.get("rec").weights(64, 128), time < 0.5, atol=1e-5)


def test_published_sir():
    expected = {
        "rec": 6.39,
        "rc": 7.63,
        "btrc": 8.26,
        "dj1": 8.95,
        "sp": 18.33,
        "isp": 23.35,
        "idjlc": 23.36,
    }
    assert {name: float(theory.sir_db(name, 0.25)) for name in expected} == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.parametrize("length", [64, 65, 80, 128, 200])
@pytest.mark.parametrize(("cfo", "snr_db"), [(0, 10), (0.1, 30), (0.25, 12), (-0.4, 0)])
def test_optimal_beats_the_thirteen_and_any_nudge(rng, length, cfo, snr_db):
    best = pulses.get("optimal", cfo=cfo, snr_db=snr_db).weights(64, length)
    nudge = np.zeros(length)
    if length > 64:
        nudge[[0, 64]] = 0.01, -0.01
    rivals = [
        *(pulses.get(name).weights(64, length) for name in pulses.NAMES),
        best + nudge,
        best - nudge,
    ]
    assert (
        theory.window_sinr_db(best, cfo, 64, snr_db)
        >= max(theory.window_sinr_db(weights, cfo, 64, snr_db) for weights in rivals) - 1e-9
    )


def test_optimiser():
    best = pulse_design.optimise("idjlc", 0.25, 12).parameters
    assert (best["beta"], best["gamma"]) == pytest.approx((-27.6, 1.03), rel=0.01)
    assert pulses.get("idjlc").parameters == {"alpha": 0.22, "beta": -31.7507, "gamma": 1.1242}
    assert pulse_design.optimise("rc", 0.25, 12) == pulses.get("rc")


@pytest.mark.parametrize("name", ["iplc", "spe", "spl", "splc", "se", "idj1"])
def test_defaults_are_as_good_as_the_optimiser_finds(name):
    cfos = [0.1, 0.25, 0.4]
    assert theory.required_snr_db(name, cfos) == pytest.approx(
        theory.required_snr_db(pulse_design.contour_average(name), cfos), abs=0.05
    )


@pytest.mark.parametrize(
    ("name", "parameters", "named"),
    [
        ("square", {}, "pulse"),
        ("rc", {"alpha": 2}, "alpha"),
        ("rc", {"beta": 1}, "beta"),
        ("se", {"beta": 1.5}, "beta"),
        ("idjlc", {"gamma": -1}, "gamma"),
    ],
)
def test_bad_parameter_is_named(name, parameters, named):
    with pytest.raises(ValueError, match=named):
        pulses.get(name, **parameters)


@given(st.floats(-3, 3))
def test_coefficients_are_what_the_fft_gives(cfo):
    distances = np.arange(32)
    mixing = np.fft.fft(
        np.fft.ifft(np.eye(32)) * np.exp(2j * np.pi * cfo * distances / 32)
    )  # from, to
    paired = mixing - np.roll(mixing, -1, axis=0)
    for order, expected in enumerate((mixing[:, 0], paired[:, 0], paired[:, 0] - paired[:, 1])):
        np.testing.assert_allclose(
            theory.ici_coefficient(distances, cfo, 32, order), expected, atol=1e-9
        )


def test_requirements_invert_the_error_rate():
    snrs_db = theory.required_snr_db("rc", [[0.05], [0.2]], [1e-3, 1e-5], per_bit=True)
    np.testing.assert_allclose(
        theory.bit_error_rate("rc", [[0.05], [0.2]], snrs_db), [[1e-3, 1e-5]] * 2, rtol=1e-6
    )
    np.testing.assert_allclose(
        theory.tolerated_cfo("rc", snrs_db[:, 0], per_bit=True), [0.05, 0.2], rtol=1e-6
    )
    assert np.isnan(theory.tolerated_cfo("rc", 5)) and np.isnan(theory.required_snr_db("rec", 0.5))


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "16qam", "64qam"])
def test_textbook_error_rate(rng, modulation):
    points, bits = kernels.Constellation(modulation), rng.integers(0, 2, 1_200_000)
    sent = points.map(bits)
    decided = points.soft_bits(sent + noise(rng, len(sent), 10**-0.4 / points.bits_per_point)) > 0
    assert np.mean(decided != bits) == pytest.approx(theory.awgn_ber(modulation, 4), rel=0.03)
