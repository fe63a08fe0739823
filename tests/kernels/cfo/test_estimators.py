import numpy as np
import pytest
from gnuradio.ici import estimators, theory
from hypothesis import given
from hypothesis import strategies as st
from signals import noise, ofdm, qpsk, through, turn

N, G = 128, 32
PILOTS = np.arange(-56, 64, 16)
LTE = [10, 9, 9, 9, 9, 9, 9]


def excess_db(trial, cfo, expected, n_trials=1500):
    excess = 10 * np.log10(np.mean([(trial() - cfo) ** 2 for _ in range(n_trials)]) / expected)
    print(f"MSE {excess:+.2f} dB")
    return excess


def product_variance(snr_db):
    snr = 10 ** (snr_db / 10)
    return (1 / snr + 1 / (2 * snr**2)) / (4 * np.pi**2)


def with_pilots(rng, n_symbols=2):
    carriers = qpsk(rng, n_symbols, N)
    return ofdm(carriers, G), carriers[:, PILOTS]


@pytest.mark.parametrize("snr_db", [10, 20])
@pytest.mark.parametrize("sign", [1, -1])
class TestAccuracy:
    def test_cyclic_prefix(self, rng, snr_db, sign):
        def trial():
            return estimators.cyclic_prefix(
                through(rng, ofdm(qpsk(rng, 1, N), G), 0.45 * sign, snr_db, N), N, G
            )

        assert theory.cyclic_prefix_variance(snr_db, G) == pytest.approx(
            product_variance(snr_db) / G
        )
        assert abs(excess_db(trial, 0.45 * sign, product_variance(snr_db) / G)) < 1

    def test_moose(self, rng, snr_db, sign):
        def trial():
            return estimators.moose(
                through(rng, np.tile(ofdm(qpsk(rng, 1, N), 0), 2), 0.47 * sign, snr_db, N), N
            )

        assert abs(excess_db(trial, 0.47 * sign, theory.moose_variance(snr_db, N))) < 1

    @pytest.mark.parametrize("n_periods", [2, 4, 16])
    def test_repeated(self, rng, snr_db, sign, n_periods):
        cfo, period = 0.47 * n_periods * sign, N // n_periods

        def trial():
            return estimators.repeated(
                through(rng, np.tile(qpsk(rng, period), n_periods), cfo, snr_db, N), N, period
            )

        assert abs(excess_db(trial, cfo, theory.repeated_bound(snr_db, N, n_periods), 600)) < 1.5

    @pytest.mark.parametrize("cfo", [2.15, 4])
    def test_classen(self, rng, snr_db, sign, cfo):
        pilots = np.arange(-60, 64, 8)

        def trial():
            carriers = qpsk(rng, 2, N)
            return estimators.classen(
                through(rng, ofdm(carriers, G), cfo * sign, snr_db, N),
                N,
                G,
                pilots,
                carriers[:, pilots],
            )

        assert (
            abs(
                excess_db(
                    trial, cfo * sign, theory.classen_variance(snr_db, N, G, len(pilots)), 500
                )
            )
            < 2
        )


@pytest.mark.parametrize("snr_db", [0, 10, 20])
@pytest.mark.parametrize("cfo", [-4, 0.3, 4])
def test_ekf_reaches_the_bound(rng, snr_db, cfo):
    training = ofdm(qpsk(rng, 4, 64), 0)

    def trial():
        return estimators.ekf(
            through(rng, training, cfo, snr_db) * rng.uniform(0.01, 100), training, 64
        )

    assert abs(excess_db(trial, cfo, theory.ekf_bound(snr_db, 64, 256), 800)) < 1


@pytest.mark.parametrize(
    "echoes", [(1, 0, 0.5j, 0, 0, -0.25), (0.2, 0, 0, 1, 0, 0.7j), (1, *[0] * 11, 0.9)]
)
def test_ekf_is_unbiased_under_echoes(rng, echoes):
    sent = ofdm(qpsk(rng, 5, 64), 0)  # the training follows other samples, which echo into it
    received = np.convolve(sent, echoes / np.linalg.norm(echoes))[64:320]
    errors = [
        estimators.ekf(through(rng, received, 1.3, 20), sent[64:], 64) - 1.3 for _ in range(400)
    ]
    bound = theory.ekf_bound(20, 64, 256)
    assert abs(np.mean(errors)) < 0.25 * np.sqrt(bound)
    assert np.var(errors) < 1.6 * bound


@pytest.mark.parametrize(
    "training",
    [np.ones(256), np.exp(1j * np.pi * np.arange(256) ** 2 / 256), np.tile([1, 1j, -1j, 1], 64)],
    ids=["constant", "chirp", "periodic"],
)
def test_ekf_on_awkward_training(rng, training):
    assert estimators.ekf(
        through(rng, training, -2.3, 10), training, 64, max_cfo=4
    ) == pytest.approx(-2.3, abs=0.01)


def test_ekf_variance_is_honest(rng):
    training = qpsk(rng, 256)
    trace = estimators.ekf_trace(through(rng, training, 0.3, 15), training, 64)
    assert trace.trajectory[-1] == pytest.approx(trace.cfo)
    assert np.all(np.diff(trace.variance) <= 0)
    assert trace.variance[-1] == pytest.approx(theory.ekf_bound(15, 64, 256), rel=0.25)


def test_ekf_follows_a_ramp(rng):
    training, time = qpsk(rng, 20_000), np.arange(20_000)
    received = through(rng, training, 1 + 5e-5 * time / 2, 10)
    trace = estimators.ekf_trace(received, training, 64, max_drift=1e-4)
    assert np.abs(trace.trajectory - (1 + 5e-5 * time))[1000:].max() < 0.005


def test_one_state_ekf_is_the_corrected_recursion(rng):
    training = qpsk(rng, 100)
    received = turn(training, 0.3) + noise(rng, 100, 0.01)
    cfo, variance, expected = 0, 1, []
    for n, (x, y) in enumerate(zip(training, received, strict=True)):
        predicted = x * np.exp(2j * np.pi * n * cfo / 64)
        slope = 2j * np.pi * n / 64 * predicted
        gain = variance * slope.conjugate() / (abs(slope) ** 2 * variance + 0.01)
        cfo, variance = cfo + (gain * (y - predicted)).real, (1 - (gain * slope).real) * variance
        expected.append(cfo)
    np.testing.assert_allclose(
        estimators.ekf_one_state(received, training, 64, 20).trajectory, expected, atol=1e-5
    )
    assert cfo == pytest.approx(0.3, abs=0.005)


@given(st.integers(0, 2**32), st.integers(8, 100))
def test_kernels_are_the_formulas(seed, half_len):
    n = 2 * half_len
    y = noise(np.random.default_rng(seed), 2 * n + 10)
    first, second = np.fft.fft(y[: 2 * n].reshape(2, n))
    assert estimators.moose(y[: 2 * n], n) == pytest.approx(
        np.angle(np.vdot(first, second)) / (2 * np.pi), abs=1e-4
    )
    symbols = y.reshape(2, n + 5)
    assert estimators.cyclic_prefix(y, n, 5) == pytest.approx(
        np.angle(np.vdot(symbols[:, :5], symbols[:, n:])) / (2 * np.pi), abs=1e-4
    )


@given(
    st.floats(-0.49, 0.49), st.integers(0, 959), st.sampled_from([0, 10]), st.sampled_from([0, 0.7])
)
def test_blind_prefix_finds_offset_and_timing(cfo, cut, dc, tone):
    rng = np.random.default_rng(cut)
    y = through(rng, ofdm(qpsk(rng, 280, N), LTE)[cut:], cfo, 10, N)
    found = estimators.cyclic_prefix_blind(y + dc + turn(np.full(len(y), tone), 7.3, N), N, LTE)
    assert found.is_significant and found.cfo == pytest.approx(cfo, abs=0.01)
    assert (
        min(abs((found.timing + cut - start + 480) % 960 - 480) for start in np.arange(7) * 137)
        <= 1
    )


@pytest.mark.parametrize("kind", ["white", "coloured", "tone", "bursts"])
def test_blind_prefix_invents_nothing(rng, kind):
    for _ in range(200):
        y = noise(rng, 2600)
        y = {
            "white": y,
            "coloured": np.convolve(y, np.ones(20)),
            "tone": turn(np.ones(2600), rng.random()) + 0.01 * y,
            "bursts": y * (rng.random(2600) < 0.05) + 0.01 * y[::-1],
        }[kind]
        assert not estimators.cyclic_prefix_blind(y, 64, 16).is_significant


def test_prefix_pattern(rng):
    assert estimators.cyclic_prefix(
        turn(ofdm(qpsk(rng, 20, N), LTE), -0.4, N), N, LTE
    ) == pytest.approx(-0.4, abs=1e-5)


@pytest.mark.parametrize("cfo", [-0.45, 0.2])
def test_prefix_loop_settles(rng, cfo):
    path = estimators.cyclic_prefix_loop(through(rng, ofdm(qpsk(rng, 100, N), G), cfo, 15, N), N, G)
    assert abs(path[0]) < 0.05 and np.abs(path[50:] - cfo).max() < 0.01


CALLS = {
    "cyclic_prefix": lambda y: estimators.cyclic_prefix(y, 64, 16),
    "blind": lambda y: estimators.cyclic_prefix_blind(y, 64, 16),
    "loop": lambda y: estimators.cyclic_prefix_loop(y, 64, 16),
    "repeated": lambda y: estimators.repeated(y, 64, 16),
    "moose": lambda y: estimators.moose(y, 64),
    "classen": lambda y: estimators.classen(y, 64, 16, [-7, 7], [[1, 1], [1, -1]]),
    "ekf": lambda y: estimators.ekf(y, np.ones(160), 64),
    "one_state": lambda y: estimators.ekf_one_state(y, np.ones(160), 64),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(
    ("y", "cause"),
    [
        (np.ones(20), "20"),
        (np.ones(0), "0"),
        (np.zeros(160), "all zeros"),
        (np.full(160, np.nan), "NaN"),
    ],
    ids=["short", "empty", "zeros", "nan"],
)
def test_unusable_input(name, y, cause):
    with pytest.raises(ValueError, match=cause):
        CALLS[name](y)
