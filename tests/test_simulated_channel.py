"""The simulated channel's moving paths and interference, against closed forms."""

import gc
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ici
from gnuradio.ici import cli
from gnuradio.ici.cli import options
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


def added(n_samples, **settings):
    """What the channel adds to silence, with a signal's power as the unit."""
    return run(np.zeros(n_samples), ici.channel(signal_power=4, **settings)).data / 2


@pytest.mark.parametrize(
    ("fft_len", "tones"), [(64, [(10.3, 20), (-7, -10), (32, 0)]), (8192, [(-4000.25, 3)])]
)
def test_tones_have_their_frequency_and_level_whatever_the_cfo(fft_len, tones):
    got = added(5000, fft_len=fft_len, cfo=1.3, tones=tones)
    carriers, levels_db = np.transpose(tones)
    waves = np.exp(2j * np.pi * np.outer(np.arange(len(got)), carriers) / fft_len)
    amplitudes = np.linalg.lstsq(waves, got, rcond=None)[0]
    assert 20 * np.log10(np.abs(amplitudes)) == pytest.approx(levels_db, abs=0.01)
    np.testing.assert_allclose(got, waves @ amplitudes, atol=3e-3)


@pytest.mark.parametrize(
    ("fft_len", "neighbour"), [(64, (30.5, 20)), (64, (-10, -3, 24)), (256, (-70, 0, 4))]
)
def test_neighbour_fills_its_band_and_no_more(fft_len, neighbour):
    carrier, level_db, width = (*neighbour, 2)[:3]
    got = added(300_000, fft_len=fft_len, neighbours=[neighbour])
    power = np.abs(got) ** 2
    assert power.mean() == pytest.approx(10 ** (level_db / 10), rel=0.05)
    assert power[:2000].mean() == pytest.approx(power.mean(), rel=0.5)
    assert np.mean(power > power.mean()) == pytest.approx(np.exp(-1), abs=0.02)

    spectrum = np.abs(np.fft.fft(got * np.hanning(len(got)))) ** 2
    place = (np.fft.fftfreq(len(got)) * fft_len - carrier) / width
    shares = np.histogram(place, np.linspace(-0.5, 0.5, 5), weights=spectrum)[0] / spectrum.sum()
    assert shares == pytest.approx(0.25, abs=0.03)
    assert spectrum[np.abs(place) > 0.53].sum() < 1e-7 * spectrum.sum()


@pytest.mark.parametrize("rate", [1e-3, 0.3])
def test_impulses_have_their_rate_and_level(rate):
    got = added(n_samples := round(400 / rate), impulses=(rate, 26))
    at = np.flatnonzero(got)
    assert len(at) == pytest.approx(rate * n_samples, rel=0.15)  # three standard deviations
    np.testing.assert_allclose(np.abs(got[at]), 10 ** (26 / 20), rtol=1e-5)
    assert abs(np.mean(got[at] / np.abs(got[at]))) < 0.15
    assert np.diff(at).std() == pytest.approx(np.sqrt(1 - rate) / rate, rel=0.2)  # geometric gaps


INTERFERENCE = {"tones": [(10.3, 0)], "neighbours": [(-20, 0, 4)], "impulses": (0.01, 10)}


@pytest.mark.parametrize("name", INTERFERENCE)
def test_interference_follows_the_seed(name):
    first, again, other = (
        added(3000, **{name: INTERFERENCE[name]}, seed=seed) for seed in (0, 0, 1)
    )
    np.testing.assert_allclose(first, again, atol=1e-6)
    assert not np.allclose(first, other, atol=0.1)


def test_one_source_does_not_change_another():
    parts = [added(3000, **{name: value}) for name, value in INTERFERENCE.items()]
    np.testing.assert_allclose(
        added(3000, snr_db=0, **INTERFERENCE), added(3000, snr_db=0) + sum(parts), atol=1e-5
    )


def test_setters_move_and_silence_the_interference():
    air = ici.channel(
        signal_power=4, tones=[(1, 9), (2, 9)], neighbours=[(5, 9, 4)], impulses=(0, 0)
    )
    for name, value in INTERFERENCE.items():
        getattr(air, f"set_{name}")(value)
    silence = np.zeros(3000)
    np.testing.assert_allclose(run(silence, air).data / 2, added(3000, **INTERFERENCE), atol=1e-5)
    air.set_tones([])
    air.set_neighbours([])
    air.set_impulses(None)
    assert not run(silence, air).data.any()


@pytest.mark.parametrize("command", ["link", "channel"])
def test_options_become_the_channels_keywords(command):
    words = "--tone 10.3:20 --tone=-7:-3dB --neighbour 30.5:20 --neighbor 9:0:4 --impulses 1e-3:26"
    assert options.impairments(cli.make_parser().parse_args([command, *words.split()])) == {
        "tones": [(10.3, 20), (-7, -3)],
        "neighbours": [(30.5, 20), (9, 0, 4)],
        "impulses": (1e-3, 26),
    }


def test_link_meets_the_interference():
    done = gr_ici("link --packets 20 --json --tone -10.3:-30 --neighbour -4:20:40")
    assert json_lines(done.out)[0]["delivered"] == 0


def test_link_runs_through_moving_paths():
    done = gr_ici(
        "link --packets 20 --json --fec conv --echoes 1,0,0.8 --doppler 1e-4 --fading independent"
    )
    assert json_lines(done.out)[0]["delivered"] == 20


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("link --fading independent", "--doppler"),
        ("link --tone 10.3", "CARRIER:DB"),
        ("link --neighbour -40:20", "from -32 to 32"),
        ("channel --impulses 26:1e-3", "rate of impulses"),
    ],
)
def test_mistake_gets_one_line(words, cause):
    assert cause in refusal(words)


def test_channels_give_their_buffers_back():
    """Linux has 4096 shared segments, and each of GNU Radio's buffers takes two."""

    def n_mappings_after_a_run():
        run(np.ones(100), ici.channel(snr_db=10))
        gc.collect()
        return len(re.findall("SYSV|/gnuradio-", Path("/proc/self/maps").read_text()))

    counts = [n_mappings_after_a_run() for _ in range(8)]
    assert min(counts[4:]) <= max(counts[:2])
