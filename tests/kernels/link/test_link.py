"""The packet link's kernels, through a channel written in NumPy."""

import numpy as np
import pytest
from gnuradio.ici import LinkConfig, kernels
from harness import delivered, encode, receive
from hypothesis import given
from hypothesis import strategies as st
from signals import air, noise, turn

ECHOES = (1, 0, 0.5j, 0, 0, -0.25)


def loss(rng, n_frames, config=None, length=96, **channel):
    config = config or LinkConfig()
    payloads = [rng.bytes(length) for _ in range(n_frames)]
    reports = receive(air(rng, encode(payloads, config), fft_len=config.fft_len, **channel), config)
    assert all(
        report["payload"] == payloads[report["seq"]] for report in reports if report["crc_ok"]
    )
    n_lost = n_frames - len(delivered(reports))
    print(f"lost {n_lost} of {n_frames}")
    return n_lost / n_frames


@pytest.mark.parametrize(
    ("n_frames", "channel", "most"),
    [
        (1000, {"snr_db": 11}, 0.05),
        (1000, {"snr_db": 10.3}, 0.10),
        (1500, {"snr_db": 20, "cfo": None}, 0),
        (500, {"snr_db": 20, "dc": 3}, 0.01),
        (500, {"snr_db": 20, "dc": 3j, "cfo": None}, 0.01),
        (500, {"snr_db": 20, "dc": 3, "cfo": 5}, 0.01),
        (500, {"snr_db": 20, "echoes": ECHOES}, 0.10),
        (10_000, {"gap": 0}, 0),
        (200, {"snr_db": 20, "scale": 1e-4}, 0),
        (200, {"snr_db": 20, "scale": 3000}, 0),
        (100, {"snr_db": 20, "length": 1500, "ppm": 40, "drift": 0.02}, 0.01),
        (100, {"snr_db": 20, "length": 1500, "ppm": -40, "drift": -0.02}, 0.01),
        (100, {"snr_db": 20, "cfo": 16}, 0),
        (100, {"snr_db": 20, "cfo": -16}, 0),
    ],
    ids=str,
)
def test_default_link(rng, n_frames, channel, most):
    assert loss(rng, n_frames, **channel) <= most


@pytest.mark.parametrize("cfo", [0.96, -1, 7.02])
def test_new_dc_on_a_carrier_at_each_frame(rng, cfo):
    """Next to the empty carrier, DC is hardest to tell from the channel."""
    frames = air(rng, encode([rng.bytes(96)] * 1000), 12, cfo).reshape(1000, -1)
    assert len(delivered(receive((frames + noise(rng, 1000)[:, None]).ravel()))) >= 995


def test_dc_of_a_weak_frame_does_not_spoil_a_strong_one(rng):
    frames = air(rng, encode([rng.bytes(96)] * 4000), 20, 0.95).reshape(4000, -1)
    frames[::2] *= 0.01
    frames[1::2] += 0.025 * np.exp(2j * np.pi * rng.random((2000, 1)))
    assert len(delivered(receive(frames.ravel()))) == 4000


def test_default_frame_length():
    assert len(encode([bytes(96)])[0]) == 1120


def test_sensitivity_does_not_rest_on_repair(rng):
    assert loss(rng, 1000, LinkConfig(repair_bits=0), snr_db=10.3) <= 0.10


def test_receive_window_helps(rng):
    with_it, without = (
        loss(rng, 1000, LinkConfig(receive_window=on), snr_db=9) for on in (True, False)
    )
    assert with_it < 0.6 * without


def test_coded_link(rng):
    config = LinkConfig(fec="conv")
    assert loss(rng, 500, config, snr_db=5) <= 0.10
    assert loss(rng, 500, config, snr_db=12, echoes=(1, 0, 0.9j, 0, 0, -0.4)) <= 0.02


@pytest.mark.parametrize("fec", ["none", "conv"])
@pytest.mark.parametrize(
    ("modulation", "snr_db"),
    list(zip(kernels.MODULATIONS, (9, 12, 17, 19, 25, 10, 14, 20), strict=True)),
)
def test_modulations(rng, modulation, snr_db, fec):
    snr_db -= 2 * (fec == "conv")
    assert loss(rng, 60, LinkConfig(modulation=modulation, fec=fec), snr_db=snr_db, cfo=None) == 0


def test_differential_payload_uses_the_pilots_carriers():
    assert LinkConfig(modulation="dqpsk").frame_len(13 * 12) == 480 + 12 * 80
    assert LinkConfig(modulation="qpsk").frame_len(13 * 12) == 480 + 13 * 80


@pytest.mark.parametrize("modulation", ["bpsk", "dbpsk"])
@pytest.mark.parametrize("ppm", [100, -100])
def test_longest_frame_on_a_bad_clock(rng, modulation, ppm):
    assert (
        loss(
            rng,
            3,
            LinkConfig(modulation=modulation),
            4095,
            snr_db=20,
            ppm=ppm,
            drift=0.05,
            echoes=ECHOES,
        )
        == 0
    )


@pytest.mark.parametrize("estimator", kernels.LINK_ESTIMATORS[1:])
def test_estimators(rng, estimator):
    assert (
        loss(rng, 100, LinkConfig(estimator=estimator), snr_db=22, cfo=None, echoes=ECHOES, dc=1)
        <= 0.02
    )


def test_no_estimator_leaves_the_offset_in(rng):
    assert loss(rng, 50, LinkConfig(estimator="none"), snr_db=20, cfo=0.05) == 0
    assert loss(rng, 50, LinkConfig(estimator="none"), snr_db=20, cfo=0.35) > 0.9


@pytest.mark.parametrize(
    "scheme",
    [
        {"self_cancel": 2},
        {"self_cancel": 3},
        {"self_cancel": 4},
        {"pulse": "idjlc"},
        {"pulse": "optimal", "pulse_len": 160},
    ],
    ids=str,
)
def test_schemes(rng, scheme):
    assert loss(rng, 100, LinkConfig(**scheme), snr_db=20, cfo=None, echoes=ECHOES) <= 0.01
    assert loss(rng, 100, LinkConfig(estimator="none", **scheme), snr_db=20, cfo=0.35) <= 0.05


@pytest.mark.parametrize(
    ("fft_len", "cp_len"), [(64, 0), (64, 64), (80, 20), (256, 16), (1024, 256), (32768, 1024)]
)
def test_sizes(rng, fft_len, cp_len):
    assert loss(rng, 3, LinkConfig(fft_len, cp_len), 500, snr_db=16, cfo=None) == 0


@pytest.mark.parametrize("echoes", [(1, *[0] * 13, 0.5), (0.5, *[0] * 9, 1)])
def test_long_echoes(rng, echoes):
    assert loss(rng, 100, snr_db=25, echoes=echoes) == 0


@given(
    st.lists(st.binary(min_size=1, max_size=300), min_size=1, max_size=4),
    st.sampled_from(kernels.MODULATIONS),
    st.sampled_from(["none", "conv"]),
    st.floats(-16, 16),
    st.integers(0, 200),
    st.integers(1, 700),
)
def test_any_payload_at_any_cut(payloads, modulation, fec, cfo, lead, chunk_len):
    frames = encode(payloads, LinkConfig(modulation=modulation, fec=fec))
    samples = turn(np.concatenate([np.zeros(lead), *frames]), cfo)
    receiver = kernels.FrameReceiver()  # the header tells it the modulation and the coding
    reports = [
        report
        for first in range(0, len(samples), chunk_len)
        for report in receiver.process(samples[first : first + chunk_len])
    ] + receiver.flush()
    assert delivered(reports) == payloads
    assert [report["start"] for report in reports] == list(
        lead + np.cumsum([0, *map(len, frames[:-1])])
    )
    assert all(report["cfo"] == pytest.approx(cfo, abs=1e-3) for report in reports)


def test_frame_is_reported_with_its_last_sample(rng):
    assert delivered(kernels.FrameReceiver().process(encode([b"prompt"])[0])) == [b"prompt"]


@pytest.mark.parametrize("snr_db", [8, 20, 35])
def test_reported_snr(rng, snr_db):
    reports = receive(air(rng, encode([rng.bytes(96)] * 200), snr_db, dc=1))
    assert np.mean([report["snr_db"] for report in reports]) == pytest.approx(snr_db, abs=0.3)


@pytest.mark.parametrize("amplitude", [0.25, 1])
def test_samples_stay_in_range(rng, amplitude):
    payloads = [bytes(4095), b"\xff" * 4095, rng.bytes(4095)]
    frames = encode(payloads, LinkConfig(modulation="64qam", amplitude=amplitude))
    assert max(np.abs(frame).max() for frame in frames) <= 1
    assert delivered(receive(np.concatenate(frames))) == payloads


@pytest.mark.parametrize("kind", ["noise", "dc", "tone", "tone in noise", "two tones", "zeros"])
def test_idle_channel_gives_no_frame(rng, kind):
    ones, hiss = np.ones(1_000_000), noise(rng, 1_000_000)
    tone = turn(ones, 4.2)
    idle = {
        "noise": hiss,
        "dc": 3 * ones + 0.01 * hiss,
        "tone": tone,
        "tone in noise": tone + hiss,
        "two tones": tone + turn(ones, 8.2) + 0.1 * hiss,
        "zeros": 0 * ones,
    }
    assert receive(idle[kind]) == []


def test_frames_arrive_beside_a_tone(rng):
    payloads = [rng.bytes(96) for _ in range(100)]
    samples = air(rng, encode(payloads), 25)
    assert delivered(receive(samples + turn(np.full(len(samples), 0.08), 30.3))) == payloads


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("fft_len", 72),
        ("fft_len", 48),
        ("fft_len", 64.5),
        ("cp_len", -1),
        ("cp_len", 65),
        ("modulation", "fm"),
        ("fec", "turbo"),
        ("estimator", "guess"),
        ("self_cancel", 5),
        ("pulse", "square"),
        ("pulse_len", 80),
        ("amplitude", 2),
        ("max_cfo", 33),
        ("threshold", float("nan")),
        ("repair_bits", 9),
    ],
)
def test_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        LinkConfig(**{name: value})


@pytest.mark.parametrize("length", [0, 4096])
def test_bad_payload_length(length):
    with pytest.raises(ValueError, match="payload length"):
        encode([bytes(length)])
