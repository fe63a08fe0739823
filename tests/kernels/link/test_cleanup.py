"""The clean-up by itself, and in front of the detector."""

import numpy as np
import pytest
import real_air as faults
from gnuradio.ici import kernels
from harness import encode
from hypothesis import example, given
from hypothesis import strategies as st
from signals import air, noise, ofdm, qpsk


def cleaned(samples, **settings):
    cleanup = kernels.Cleanup(**settings)
    first = cleanup.process(samples)
    found = cleanup.interference()
    return np.concatenate([first, cleanup.flush()]), found


def power_db(x):
    return 10 * np.log10(np.mean(np.abs(x) ** 2))


@pytest.mark.parametrize("kind", ["noise", "ofdm", "narrow ofdm", "bursts", "dc", "zeros"])
def test_clean_stream_passes_unchanged_and_at_once(rng, kind):
    hiss = noise(rng, 80_000)
    samples = {
        "noise": hiss,
        "ofdm": ofdm(qpsk(rng, 1000, 64), 16),
        "narrow ofdm": ofdm(qpsk(rng, 1000, 64) * (np.arange(64) < 12), 16) + 0.01 * hiss,
        "bursts": hiss * (np.arange(80_000) % 3000 < 500),
        "dc": 5 + hiss,
        "zeros": 0 * hiss,
    }[kind].astype(np.complex64)
    assert np.array_equal(kernels.Cleanup().process(samples), samples)


@given(st.floats(0.1, 63.9), st.floats(-10, 30))
@example(0.1, 23)
@example(63.89, 30)
def test_tone_is_measured_and_goes_without_the_signal(carrier, level_db):
    rng = np.random.default_rng(0)
    wanted = noise(rng, 30_000)
    out, found = cleaned(wanted + faults.tone(rng, 30_000, carrier, level_db) + 2, hold_len=8192)
    (spur,) = found["spurs"]
    assert (spur["frequency"] - carrier / 64 + 0.5) % 1 == pytest.approx(0.5, abs=2e-5)
    assert (spur["width"], spur["level_dbfs"]) == (0, pytest.approx(level_db, abs=0.6))
    assert power_db((out - wanted - 2)[8192:]) < -23
    assert power_db((out - wanted - 2)[:8192]) < -13


@given(st.complex_numbers(min_magnitude=1e-3, max_magnitude=1e9))
@example(0.7 + 0.1j)
def test_a_stuck_converter_is_no_band(level):
    samples = noise(np.random.default_rng(0), 40_000).astype(np.complex64) * abs(level)
    samples[np.arange(40_000) % 4096 > 1500] = level
    assert cleaned(samples)[1]["spurs"] == []


@pytest.mark.parametrize(("level_db", "gone_at"), [(-10, 40_000), (10, 30_400), (40, 30_400)])
def test_tone_that_ends_is_dropped(rng, level_db, gone_at):
    wanted, tone = noise(rng, 60_000), faults.tone(rng, 60_000, 7.7, level_db)
    out, found = cleaned(wanted + tone * (np.arange(60_000) < 30_000))
    assert found["spurs"] == [] and np.allclose(out[gone_at:], wanted[gone_at:], atol=1e-6)


def test_band_is_measured_and_stopped(rng):
    wanted = noise(rng, 60_000)
    out, found = cleaned(wanted + faults.band(rng, 60_000, -20, 15), hold_len=16384)
    (spur,) = found["spurs"]
    assert spur["frequency"] * 64 == pytest.approx(-20, abs=0.3)
    assert 2 <= spur["width"] * 64 <= 5 and spur["level_dbfs"] == pytest.approx(15, abs=3)
    # The signal's own share of the band goes with it.
    assert power_db(out - wanted) == pytest.approx(10 * np.log10(spur["width"]), abs=1.5)


def test_only_the_impulses_are_blanked(rng):
    wanted, spikes = noise(rng, 60_000).astype(np.complex64), faults.impulses(rng, 60_000)
    out, found = cleaned(wanted + spikes, hold_len=16384)
    assert found == {"spurs": [], "impulses": True}
    assert np.array_equal(out[spikes == 0], wanted[spikes == 0])
    assert np.abs(out[spikes != 0]).max() < 1


def test_each_part_can_be_switched_off(rng):
    samples = (
        noise(rng, 30_000)
        + faults.tone(rng, 30_000, 3, 0)
        + faults.band(rng, 30_000, 20, 0)
        + faults.impulses(rng, 30_000)
    )
    out, _ = cleaned(samples, tones=False, widest_band=0, impulses=False)
    assert np.array_equal(out, samples.astype(np.complex64))


@pytest.mark.parametrize(
    ("carrier", "level_db"), [(29.5, -5), (29.5, 0), (28.3, 3), (10.3, -5), (-2, 20)]
)
def test_no_tone_blinds_the_detector(rng, carrier, level_db):
    samples = air(rng, encode([bytes(96)] * 50), 25)
    marks = kernels.PreambleFinder().process(
        samples + 0.25 * faults.tone(rng, len(samples), carrier, level_db)
    )
    assert [(mark["start"], mark["cfo"]) for mark in marks] == [
        (1520 * index, pytest.approx(0.3, abs=0.02)) for index in range(50)
    ]
