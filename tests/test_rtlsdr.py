"""The commands on the real SoapyRTLSDR and librtlsdr, over a stand-in for USB."""

import re

import numpy as np
import pytest
from harness import GR_ICI, encode, execute, json_lines
from scipy import signal
from signals import noise, ofdm, turn

AIR_HZ = 868e6
TUNER_STEP_HZ = 28.8e6 / 2**16
OVERSAMPLING = 4  # of the air, which the stand-in interpolates


@pytest.fixture(scope="session")
def prefix(on_usb_stand_in):
    return on_usb_stand_in("rtlsdr_usb.cc", "librtlsdrSupport.so")


@pytest.fixture
def rtlsdr(here, prefix):
    """Puts samples on the air, and runs gr_ici with the words."""

    def run(words, samples=(0,), rate=2e6, ppm=0, **options):
        signal.resample_poly(samples, OVERSAMPLING, 1).astype(np.complex64).tofile("air")
        air = f"RTL_AIR=air RTL_AIR_RATE={OVERSAMPLING * rate} RTL_AIR_FREQ={AIR_HZ} RTL_PPM={ppm}"
        return execute(
            *prefix, *air.split(), *GR_ICI, *words.split(), "--device", "rtlsdr", **options
        )

    return run


def tuned(done):
    return tuple(map(float, re.search(r"rtlsdr: ([\d.e+]+) ([\d.e+]+)\n", done.err).groups()))


def median_cfo_hz(done):
    return np.median([record["cfo_hz"] for record in json_lines(done.out)])


def traffic(rng, payloads):
    frames = [np.pad(frame, (0, 400)) for frame in encode(payloads)]
    samples = np.pad(np.concatenate(frames), 5000)
    return samples + noise(rng, len(samples), 1e-4)


@pytest.mark.parametrize(
    ("rate", "lo_offset", "radio_rate"),
    [(2e6, 0, 2e6), (1.92e6, 0, 1.92e6), (500e3, 0, 1.024e6), (1e6, 400e3, 2.048e6)],
)
def test_every_frame_arrives(here, rng, rtlsdr, rate, lo_offset, radio_rate):
    payloads = [rng.bytes(96) for _ in range(50)]
    done = rtlsdr(
        f"rx --freq 868M --rate {rate} --lo-offset {lo_offset} --out got --json --packets 50 "
        "--duration 2",
        traffic(rng, payloads),
        rate,
    )
    assert (here / "got").read_bytes() == b"".join(payloads) and "0 overflows" in done.err
    assert tuned(done)[0] == pytest.approx(radio_rate, abs=1)
    assert abs(tuned(done)[1] - AIR_HZ) == pytest.approx(lo_offset, abs=TUNER_STEP_HZ)
    assert median_cfo_hz(done) == pytest.approx(0, abs=TUNER_STEP_HZ + 50)


@pytest.mark.parametrize(("option", "left_ppm"), [("", -61.7), ("--ppm 61.7", 0)])
def test_known_crystal_is_corrected(rng, rtlsdr, option, left_ppm):
    done = rtlsdr(
        f"rx --freq 868M --json --packets 50 --duration 2 {option}",
        traffic(rng, [bytes(96)] * 50),
        ppm=61.7,
    )
    frames = json_lines(done.out)
    expected_hz = left_ppm * 1e-6 * AIR_HZ
    assert median_cfo_hz(done) == pytest.approx(expected_hz, abs=2 * TUNER_STEP_HZ)
    span = frames[-1]["start"] - frames[0]["start"]
    assert span == pytest.approx(49 * 1520 * (1 - left_ppm * 1e-6), abs=1.5)


def test_estimate_at_the_presets_rate(rng, rtlsdr):
    bins = np.zeros((100, 2048), complex)
    bins[:, np.r_[-768:0, 1:769]] = np.exp(0.5j * np.pi * rng.integers(0, 4, (100, 1536)))
    samples = turn(0.25 * ofdm(bins, 504), 0.2, 2048)
    done = rtlsdr("estimate --preset dab --freq 868M --json --duration 0.1", samples, 2.048e6)
    rate, frequency = tuned(done)
    assert rate == pytest.approx(2.048e6, abs=1)
    whole_hz = 200 + AIR_HZ - frequency
    assert median_cfo_hz(done) == pytest.approx(whole_hz, abs=10)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("rx --freq 868", "868M"),
        ("rx --freq 2.45G", "--freq"),
        ("rx --freq 868M --lo-offset 1M", "--lo-offset"),
        ("rx --freq 868M --preset wifi", "3.2 MS/s"),
        ("tx --freq 868M --seed 1 --packets 1", "only receives"),
    ],
)
def test_what_it_cannot_do_is_refused(rtlsdr, words, advice):
    assert advice in rtlsdr(words, status=2).err.splitlines()[-1]
