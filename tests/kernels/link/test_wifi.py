"""The Wi-Fi receiver, on real recordings and on frames from a transmitter written in NumPy."""

import zlib

import numpy as np
import pytest
import real_air as faults
import wifi_frames as wifi
from gnuradio.ici import kernels
from harness import delivered, encode
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from signals import noise, turn


def hear(samples, **settings):
    receiver = kernels.WifiReceiver(**settings)
    return receiver.process(samples) + receiver.flush(), receiver


def noisy(rng, frames, snr_db, **channel):
    samples = faults.bursts(rng, frames, **channel)
    return samples + noise(rng, len(samples), 10 ** (-snr_db / 10))


@pytest.fixture
def recordings(captures):
    return [
        (np.fromfile(entry["path"], "<i2").astype("f4").view(np.complex64), entry["frames"])
        for entry in captures.values()
        if "frames" in entry
    ]


def real_frames(recordings, mbps, count):
    cuts = [
        samples[frame["start"] :][: len(wifi.frame(bytes(frame["length"]), mbps))]
        for samples, frames in recordings
        for frame in frames
        if frame["mbps"] == mbps
    ]
    return [(cut := cuts[index % len(cuts)]) / cut.std() for index in range(count)]


def test_every_real_frame(recordings):
    n_skipped = 0
    for samples, frames in recordings:
        reports, receiver = hear(samples)
        assert [
            (each["start"], each["mbps"], each["length"], each["payload"][-4:].hex())
            for each in reports
        ] == [
            (pytest.approx(each["start"], abs=4), each["mbps"], each["length"], each["fcs"])
            for each in frames
        ]
        n_skipped += receiver.n_skipped()
    assert n_skipped == 5  # the recording of 802.11n has as many whole ones


@pytest.mark.parametrize(("mbps", "snr_db"), [(6, 3), (24, 11), (48, 18)])
def test_real_frames_in_noise(rng, recordings, mbps, snr_db):
    samples = noisy(rng, real_frames(recordings, mbps, 200), snr_db, max_cfo=10)
    assert len(delivered(hear(samples)[0])) >= 196


@pytest.mark.parametrize(
    "name", [name for name in faults.FAULTS if "tone of" in name or "Impulses" in name]
)
def test_real_frames_under_tones_and_impulses(rng, recordings, name):
    fault = faults.FAULTS[name]
    reports, _ = hear(fault.spoil(rng, real_frames(recordings, 6, 200)))
    assert len(delivered(reports)) >= 200 * (1 - fault.most_lost)


@given(
    st.sampled_from(list(wifi.RATES)),
    st.binary(min_size=1, max_size=500),
    st.integers(1, 127),
    st.floats(-16, 16),
    st.integers(1, 900),
)
def test_any_frame_at_any_cut(mbps, body, seed, cfo, chunk_len):
    psdu, receiver = wifi.with_fcs(body), kernels.WifiReceiver()
    samples = turn(np.tile(wifi.frame(psdu, mbps, seed), 2), cfo)
    reports = [
        report
        for first in range(0, len(samples), chunk_len)
        for report in receiver.process(samples[first : first + chunk_len])
    ] + receiver.flush()
    assert [(each["payload"], each["mbps"], each["length"]) for each in reports] == [
        (psdu, mbps, len(psdu))
    ] * 2


@pytest.mark.parametrize(
    ("mbps", "snr_db"), list(zip(wifi.RATES, (4, 6, 6, 9, 12, 15, 19, 21), strict=True))
)
def test_longest_frame_at_each_rate(rng, mbps, snr_db):
    psdu = wifi.with_fcs(rng.bytes(4091))
    assert delivered(hear(noisy(rng, [wifi.frame(psdu, mbps)] * 2, snr_db))[0]) == [psdu] * 2


@pytest.mark.parametrize("estimator", kernels.LINK_ESTIMATORS)
def test_estimators(rng, estimator):
    frames = [turn(wifi.frame(wifi.with_fcs(rng.bytes(100)), 36), 0.3) for _ in range(30)]
    reports, _ = hear(noisy(rng, frames, 25, max_cfo=0), estimator=estimator)
    assert len(delivered(reports)) == (0 if estimator == "none" else 30)


@pytest.mark.parametrize(
    ("bandwidth", "up", "down"), [(10e6, 1, 1), (5e6, 4, 1), (20e6, 5, 4), (20e6, 384, 250)]
)
def test_widths_and_higher_rates(rng, bandwidth, up, down):
    psdu = wifi.with_fcs(rng.bytes(100))
    samples = signal.resample_poly(noisy(rng, [wifi.frame(psdu, 54)] * 10, 30), up, down)
    receiver = kernels.WifiReceiver(bandwidth=bandwidth, sample_rate=bandwidth * up / down)
    reports = [each for _ in range(2) for each in receiver.process(samples) + receiver.flush()]
    assert [(each["payload"], each["mbps"]) for each in reports] == [
        (psdu, 54 * bandwidth / 20e6)
    ] * 20
    assert [each["start"] for each in reports] == pytest.approx(
        np.arange(20) * len(samples) / 10, abs=1.5 * up / down
    )


@pytest.mark.parametrize("snr_db", [5, 30])
@pytest.mark.parametrize("amendment", ["n", "n greenfield", "ac", "ax"])
def test_later_frames_are_counted_and_skipped(rng, amendment, snr_db):
    psdu = wifi.with_fcs(b"legacy")
    frames = [
        each for _ in range(100) for each in (wifi.later_frame(rng, amendment), wifi.frame(psdu, 6))
    ]
    reports, receiver = hear(noisy(rng, frames, snr_db, gap=40))
    assert ([each.get("payload") for each in reports], receiver.n_skipped()) == ([psdu] * 100, 100)


@given(st.sampled_from(list(wifi.RATES)), st.integers(0, 4095), st.sampled_from([1.5, 30]))
def test_wrong_signal_hides_no_later_frame(mbps, length, snr_db):
    rng, psdu = np.random.default_rng(0), wifi.with_fcs(b"after")
    frames = [wifi.frame(bytes(50), 12, claimed=(mbps, length)), *[wifi.frame(psdu, 6)] * 6]
    reports, _ = hear(noisy(rng, frames, snr_db, gap=100))
    assert not reports[0]["crc_ok"] and delivered(reports) == [psdu] * 6


def test_damaged_frame_is_reported_and_withheld(rng):
    psdu = wifi.with_fcs(bytes(200))
    (report,), _ = hear(wifi.frame(psdu[:-1] + bytes([psdu[-1] ^ 1]), 18))
    assert (report["crc_ok"], report["mbps"], "payload" in report) == (False, 18, False)
    assert zlib.crc32(report["damaged_payload"][:-4]) == zlib.crc32(bytes(200))


def test_the_link_s_frames_are_never_delivered(rng):
    assert delivered(hear(noisy(rng, encode([rng.bytes(50) for _ in range(300)]), 20))[0]) == []


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("estimator", "guess"),
        ("bandwidth", 40e6),
        ("sample_rate", 10e6),
        ("max_cfo", 33),
        ("threshold", 1),
    ],
)
def test_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        kernels.WifiReceiver(**{name: value})
