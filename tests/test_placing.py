"""The link at another rate, off the centre, and as audio."""

import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ici
from harness import encode, execute, gr_ici, json_lines, refusal
from real_air import band
from scipy import signal
from scipy.io import wavfile
from signals import air, noise, resample, room, turn

pytestmark = pytest.mark.usefixtures("here")


def recorded(rng, rate, shift_hz=0, cfo=0.3, link_rate=2e6, config=None):
    x = air(rng, encode([rng.bytes(96) for _ in range(30)], config), None, cfo)
    y = turn(signal.resample_poly(x, int(rate), int(link_rate)), shift_hz / rate, 1)
    return (y + noise(rng, len(y), 0.0625e-2)).astype(np.complex64)


@pytest.mark.parametrize(
    ("rate", "shift_hz", "cfo"), [(2.048e6, 0, 0.3), (2.4e6, -150e3, 0.3), (8e6, 1.5e6, 9.3)]
)
def test_link_at_another_rate(rng, rate, shift_hz, cfo):
    recorded(rng, rate, shift_hz, cfo).tofile("air.cf32")
    words = f"rx air.cf32 --rate {rate} --link-rate 2M --shift {shift_hz} --freq 1G --json"
    rows = json_lines(gr_ici(words).out)
    assert [row["crc_ok"] for row in rows] == [True] * 30
    assert rows[-1]["start"] - rows[0]["start"] == pytest.approx(29 * 1520 * rate / 2e6, abs=5)
    assert rows[5]["cfo_ppm"] == pytest.approx(cfo * 31250 / (1e3 + shift_hz / 1e6), rel=0.01)


def test_the_next_channel_is_kept_out(rng):
    y = recorded(rng, 8e6)
    (y + 0.25 * band(rng, len(y), 16, 25, 13)).astype(np.complex64).tofile("air.cf32")
    assert "30 delivered" in gr_ici("rx air.cf32 --rate 8M --link-rate 2M").err


@pytest.mark.parametrize(
    ("settings", "typed", "named"),
    [
        ({"rate": 2.048e6}, "--rate 2.048M", "--link-rate 2M"),
        ({"rate": 2.4e6}, "", "--sample-rate 2.4M --link-rate 2M"),
        (
            {"rate": 8e6, "shift_hz": -2.2e6, "link_rate": 5e5, "cfo": 0},
            "--rate 8M",
            "--link-rate 500k --shift -2.2M",
        ),
        ({"rate": 2e6, "config": ici.LinkConfig(256, 32)}, "", "--fft-len 256 --cp-len 32"),
        ({"rate": 2e6}, "--datatype ci16", "--datatype cf32"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failed_search_names_what_works(rng, settings, typed, named):
    recorded(rng, **settings).tofile("air.cf32")
    assert gr_ici(f"rx air.cf32 {typed}").err.endswith(f"frames arrive with {named}\n")


def test_noise_gets_no_advice_and_a_misfit_a_refusal(rng):
    noise(rng, 100_000).astype(np.complex64).tofile("air.cf32")
    assert "arrive" not in gr_ici("rx air.cf32 --rate 2.4M").err
    assert "needs --sample-rate" in refusal("rx air.cf32 --link-rate 2M")
    assert "does not fit" in refusal("rx air.cf32 --rate 2.4M --link-rate 2M --shift 1M")


@pytest.mark.parametrize(
    ("place", "link", "reverberation_s"),
    [
        ("--link-rate 8k --freq 6k", "--fft-len 1024 --cp-len 512", 0.6),
        ("--link-rate 2400 --freq 1500", "", 0),
    ],
    ids=["room", "voice radio"],
)
def test_a_file_as_sound(rng, place, link, reverberation_s):
    Path("note.txt").write_bytes(data := rng.bytes(2500))
    gr_ici(
        f"tx --file note.txt --packet-len 1000 --fec ldpc --out sent.wav --rate 48k {place} {link}"
    )
    rate, sound = wavfile.read("sent.wav")
    assert (rate, sound.ndim, sound.dtype) == (48_000, 1, np.int16)
    voice = signal.butter(4, [300, 2700], "band", fs=rate)
    sound = resample(sound / 32768, 40)
    heard = (
        signal.fftconvolve(sound, room(rng, rate, reverberation_s, -6))
        if reverberation_s
        else signal.lfilter(*voice, sound)
    )
    heard += 0.1 * heard.std() * rng.standard_normal(len(heard))
    wavfile.write("heard.wav", 44_100, signal.resample_poly(heard, 147, 160).astype(np.float32))
    gr_ici(f"rx heard.wav --save got {place} {link}")
    assert Path("got/note.txt").read_bytes() == data


def test_watching_the_input_reads_nothing_past_a_chunk():
    code = """
import ctypes, mmap
import numpy as np
from gnuradio.ici.cli.second_guess import LoudestPart

page = mmap.PAGESIZE
memory = np.frombuffer(mmap.mmap(-1, 2 * page), np.uint8)
assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(memory.ctypes.data + page), page, 0) == 0
part = LoudestPart()
part.add(memory[:page].view(np.complex64))
print(8 * len(part.samples()) == page)
"""
    assert execute(sys.executable, "-c", code).out == "True\n"
