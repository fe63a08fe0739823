"""gr_ici estimate, on real recordings and on made ones."""

import re

import numpy as np
import pytest
import sigmf
from gnuradio.ici import survey
from harness import encode, gr_ici, json_lines
from real_air import tone
from scipy import signal
from signals import air, noise, ofdm, qpsk, resample, through, turn

WIFI = [
    "wifi_a_conducted_6mbps.ci16",
    "wifi_a_conducted_48mbps.ci16",
    "wifi_n_radiated_19.5mbps.ci16",
]


def lte(rng, fft_len, n_slots=80):
    carriers = qpsk(rng, 7 * n_slots, fft_len) * (np.abs(np.fft.fftfreq(fft_len)) < 0.29)
    return ofdm(carriers, np.array([160, *[144] * 6]) * fft_len // 2048)[777:] / np.sqrt(0.58)


def measure(samples, *arguments, **settings):
    plan = survey.plan(*arguments, **settings)
    found = list(plan.measure(np.array_split(samples.astype(np.complex64), 7)))
    return plan, found


@pytest.mark.parametrize("name", WIFI)
def test_real_wifi(captures, name):
    found = json_lines(
        gr_ici("estimate --preset wifi --sample-rate 20M --json", captures[name]["path"]).out
    )
    clean = [burst for burst in captures[name]["bursts"] if burst["clean"]]
    errors = [
        row["cfo"] - burst["cfo"]
        for burst in clean
        for row in found
        if abs(row["start"] - burst["start"]) <= 8
    ]
    assert len(errors) >= 0.95 * len(clean) and len(found) <= len(captures[name]["bursts"])
    rms = np.sqrt(np.mean(np.square(errors)))
    print(f"{len(errors)} of {len(clean)}, RMS error {rms:.4f}")
    assert rms <= 0.005
    assert (found[0]["range"], found[0]["cfo_hz"]) == (16, pytest.approx(found[0]["cfo"] * 312.5e3))


@pytest.mark.parametrize("method", survey.METHODS[1:])
def test_each_method_on_real_wifi(captures, method):
    capture = captures[WIFI[0]]
    plan, found = measure(
        np.fromfile(capture["path"], "<i2").astype("f4").view(np.complex64), "wifi", method=method
    )
    assert len(found) == 20 and plan.summarise(found)[0] == pytest.approx(capture["cfo"], abs=0.008)


@pytest.mark.parametrize("name", ["lte_1815_rtlsdr.cu8", "lte_amar_1M4.cf32"])
def test_real_lte(captures, name):
    done = gr_ici(
        "estimate --preset lte --sample-rate 1.92MHz --freq 1815M --json", captures[name]["path"]
    )
    found = json_lines(done.out)
    assert found and all(abs(row["cfo"] - captures[name]["cfo"]) <= 0.005 for row in found)
    assert found[0]["range"] == 20 and "whole offset" in done.err and "ppm" in done.err


def test_real_recording_of_something_else(captures):
    done = gr_ici(
        "estimate --fft-len 160 --cp-len 16", captures["freedv_1600_8k.sigmf-data"]["path"]
    )
    assert not done.out and "no OFDM signal" in done.err


@pytest.mark.parametrize("cfo", [0.13, -4.49])
@pytest.mark.parametrize("fault", ["dc", "clipping", "weak", "tone", "clock", "nan"])
def test_lte_under_faults(rng, fault, cfo):
    y = through(
        rng,
        resample(lte(rng, 128), 80) if fault == "clock" else lte(rng, 128),
        cfo,
        -3 if fault == "weak" else 4,
        128,
    )
    faults = {
        "dc": y + 30,
        "clipping": (y + 0.3).view(float).clip(-0.4, 0.4).view(complex),
        "tone": y + turn(np.ones(len(y)), 9.2),
        "nan": np.where(np.arange(len(y)) % 9999, y, np.nan),
    }
    plan, found = measure(faults.get(fault, y), "lte", 1.92e6)
    assert abs(plan.wrap(plan.summarise(found)[0] - cfo)) < 0.01


def test_sizes_follow_the_sample_rate(rng):
    plan, found = measure(through(rng, lte(rng, 1280, 10), 0.3, 5, 1280), "lte", 19.2e6)
    assert plan.fft_len == 1280 and found[0].cfo == pytest.approx(0.3, abs=0.005)
    plan, found = measure(
        signal.resample_poly(through(rng, lte(rng, 128), -0.3, 10, 128), 16, 15), "lte", 2.048e6
    )
    assert plan.summarise(found)[0] == pytest.approx(-0.3, abs=0.005)


@pytest.mark.parametrize("rate", [2.048e6, 2.4e6])
def test_dab(rng, rate):
    frames = [
        np.r_[
            np.zeros(2656), ofdm(qpsk(rng, 76, 2048) * (np.abs(np.fft.fftfreq(2048)) < 0.375), 504)
        ]
        for _ in range(2)
    ]
    y = signal.resample_poly(
        through(rng, np.concatenate(frames)[5000:], 7.35, 3, 2048), int(rate), 2_048_000
    )
    _, found = measure(y, "dab", rate)
    assert [each.cfo for each in found] == pytest.approx([0.35] * 6, abs=0.005)


def test_oversampled_wifi(rng):
    _, found = measure(
        signal.resample_poly(air(rng, encode([b"x"] * 300), 25, 1.2), 5, 4), "wifi", 25e6
    )
    assert [(each.start, each.cfo) for each in found] == [
        (1200 * index, pytest.approx(1.2, abs=0.01)) for index in range(300)
    ]


@pytest.mark.parametrize(
    "arguments", [("wifi",), ("lte", 1.92e6), ("dab", 2.048e6), (None, None, 64, (16,))], ids=str
)
def test_no_invented_offset(rng, arguments):
    hiss, ones = noise(rng, 300_000), np.ones(300_000)
    for other in (
        hiss,
        0 * hiss,
        ones,
        turn(ones, 3.3),
        turn(ones, 0.01) + 0.1 * hiss,
        np.exp(1j * np.cumsum(hiss.real) / 5),
        ofdm(qpsk(rng, 1000, 200), 50),
    ):
        assert not measure(other, *arguments)[1]


def test_no_pure_tone_passes_for_dab():
    for carrier in np.linspace(-30, 30, 24):
        assert not measure(turn(np.ones(150_000), carrier), "dab", 2.048e6)[1]


@pytest.mark.parametrize("piped", [False, True])
def test_outputs(here, rng, piped):
    y = through(rng, ofdm(qpsk(rng, 1000, 64), 16), 0.31, 15).astype(np.complex64)
    y.tofile("x.cf32")
    words = (
        "--fft-len 64 --cp-len 16 --rate 1M --freq 100M --plot p.png --corrected "
        "fixed.sigmf-data --annotate notes"
    )
    done = gr_ici(
        f"estimate {'- --datatype cf32' if piped else 'x.cf32'} {words}",
        input=y.tobytes() if piped else b"",
    )
    summary = re.search(r"CFO (\S+) spacings, (\S+) Hz, (\S+) ppm.*\n.*modulo", done.out)
    assert list(map(float, summary.groups())) == pytest.approx([0.31, 4844, 48.44], rel=0.003)
    assert (here / "p.png").read_bytes().startswith(b"\x89PNG")

    fixed, notes = sigmf.fromfile("fixed"), sigmf.fromfile("notes")
    fixed.validate()
    notes.validate()
    assert np.array_equal(notes.read_samples(), y) and (here / "notes.sigmf-data").exists() == piped
    assert [note["ici:cfo"] for note in notes.get_annotations()] == pytest.approx(
        [0.31] * 12, abs=0.005
    )
    plan, found = measure(fixed.read_samples(), None, None, 64, (16,))
    assert fixed.sample_count == len(y) and abs(plan.summarise(found)[0]) < 1e-3


@pytest.mark.parametrize(("carrier", "level_db"), [(29.5, -5), (10.3, 20), (-3, -10)])
@pytest.mark.parametrize("method", ["preamble", "moose", "cyclic_prefix", None])
def test_tone_moves_no_estimate(rng, carrier, level_db, method):
    if method:
        samples, arguments = (
            4 * air(rng, encode([b"x" * 50] * 40), 25),
            ("wifi", 20e6, 64, (16,), method),
        )
    else:
        samples, arguments = (
            through(rng, ofdm(qpsk(rng, 800, 64), 16), 0.3, 15),
            (None, None, 64, (16,)),
        )
    _, found = measure(samples + tone(rng, len(samples), carrier, level_db), *arguments)
    assert [each.cfo for each in found] == pytest.approx([0.3] * (40 if method else 10), abs=0.02)
