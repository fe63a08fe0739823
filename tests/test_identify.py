"""The sizes of an unknown signal."""

import numpy as np
import pytest
from broadcasts import dab
from gnuradio.ici.identify import identify
from gnuradio.ici.recordings import open_recording
from harness import gr_ici, json_lines
from scipy import signal
from signals import noise, ofdm, qpsk, through, turn


def found(samples, rate=None):
    geometry = identify(samples.astype(np.complex64), rate)
    return geometry and (
        round(geometry.fft_len),
        round(geometry.cp_len),
        geometry.standard and geometry.standard.name,
    )


def test_real_recordings(captures):
    for name, capture in captures.items():
        y = np.concatenate(list(open_recording(capture["path"]).chunks()))[:600_000]
        fft_len = round(capture["sample_rate"] / 15e3)
        expected = {"lte": (fft_len, round(fft_len / 14), "LTE"), "wif": (64, 16, "Wi-Fi")}
        assert found(y, capture["sample_rate"]) == expected.get(name[:3]), name


@pytest.mark.parametrize(
    ("mode", "fft_len", "cp_len"),
    [("A", 1152, 128), ("B", 1024, 256), ("C", 704, 256), ("D", 448, 352)],
)
def test_drm_s_sizes_with_pilots_an_echo_and_a_tone(rng, mode, fft_len, cp_len):
    carriers, symbols = np.fft.fftfreq(fft_len, 1 / fft_len), np.arange(120)[:, None]
    pilots = 1.4 * np.tile(qpsk(rng, 3, fft_len), (40, 1))
    cells = np.where((carriers - 2 * symbols) % 6 == 1, pilots, qpsk(rng, 120, fft_len))
    x = np.convolve(
        ofdm(cells * (np.abs(carriers) < 0.1 * fft_len), cp_len), np.r_[1, [0] * 40, 0.6]
    )
    y = through(rng, x + turn(np.ones(len(x)), 16, fft_len), 3.3, 12, fft_len)
    assert found(y, 48e3) == (fft_len, cp_len, f"DRM mode {mode}")


def test_dab_at_another_rate_or_none(rng):
    y = through(rng, dab(rng), 7.3, 0, 2048)
    assert found(y) == (2048, 504, "DAB")
    assert found(signal.resample_poly(y, 75, 64), 2.4e6) == (2400, 591, "DAB")


@pytest.mark.parametrize("sizes", [(16, 4), (200, 50), (512, 16), (4096, 300)], ids=str)
def test_sizes_of_no_standard(rng, sizes):
    y = through(rng, ofdm(qpsk(rng, 200_000 // sizes[0], sizes[0]), sizes[1]), 0.2, 5, sizes[0])
    assert found(y, 1.234e6) == (sizes[0], pytest.approx(sizes[1], rel=0.01), None)


def test_nothing_in_noise_or_a_single_carrier(rng):
    hiss, symbols = noise(rng, 100_000), qpsk(rng, 250, 100)
    shaped = signal.upfirdn(8 * signal.firwin(65, 0.12), symbols.ravel()[:12_500], 8)[:100_000]
    symbols[:, :26] = np.tile(symbols[0, :13], 2)
    others = {
        "noise": hiss,
        "silence": 0 * hiss,
        "a scrap": hiss[:100],
        "an echo": hiss + 0.7 * np.roll(hiss, 128),
        "bursts": hiss * (np.arange(100_000) % 300 < 100),
        "a tone": turn(np.ones(100_000), 3.3),
        "FM": np.exp(1j * np.cumsum(hiss.real) / 5),
        "QPSK": shaped + 0.05 * hiss,
        "long square pulses": symbols.ravel()[-1250:].repeat(80) + 0.05 * hiss,
        "frames with training": symbols.ravel().repeat(4) + 0.05 * hiss,
    }
    assert [name for name, y in others.items() if found(y) or found(y, 1.92e6)] == []


def test_estimate_measures_what_it_finds(here, rng):
    y = through(
        rng, ofdm(qpsk(rng, 600, 128) * (np.abs(np.fft.fftfreq(128)) < 0.3), 24), 0.31, 15, 128
    )
    turn(signal.resample_poly(y, 4, 3), 0.1, 1).astype(np.complex64).tofile("other.cf32")
    rows = json_lines(gr_ici("estimate other.cf32 --rate 1M --shift 100k --json").out)
    assert (rows[0]["fft_len"], rows[0]["cp_len"]) == (pytest.approx(170.67, abs=0.1), 32)
    assert all(abs(row["cfo"] - 0.31) < row["uncertainty"] < 0.03 for row in rows)
