"""The receiver on damaged and hostile input: no crash, no wrong payload, and it goes on."""

import numpy as np
import pytest
from gnuradio.ici import LinkConfig, kernels
from harness import delivered, encode, receive
from hypothesis import given
from hypothesis import strategies as st
from signals import noise

PAYLOADS = [b"first" * 20, b"second" * 100, b"third" * 20]


def test_damaged_payload_is_reported_and_withheld(rng):
    frames = encode(PAYLOADS)
    frames[1][700:900] = noise(rng, 200, 0.06)
    reports = receive(np.concatenate(frames))
    assert [(report["seq"], report["crc_ok"]) for report in reports] == [
        (0, True),
        (1, False),
        (2, True),
    ]
    assert "payload" not in reports[1] and len(reports[1]["damaged_payload"]) == 600


def test_damaged_header_does_not_hide_the_next_frame(rng):
    frames = encode(PAYLOADS)
    frames[1] = np.r_[frames[1][:320], noise(rng, 160, 0.06)]
    reports = receive(np.concatenate(frames))
    assert [(report["seq"], report["crc_ok"]) for report in reports] == [
        (0, True),
        (None, False),
        (2, True),
    ]


@pytest.mark.parametrize("start", [100, 330, 500, 1234, 4000])
def test_frame_cut_off_by_a_stronger_one(start):
    weak, strong, last = encode([PAYLOADS[1], PAYLOADS[0], PAYLOADS[2]])
    samples = np.concatenate([weak, np.zeros(2000), last])
    samples[start : start + len(strong)] += 10 * strong
    assert delivered(receive(samples)) == [PAYLOADS[0], PAYLOADS[2]]


def test_frame_cut_off_by_the_end_is_reported():
    (report,) = receive(encode(PAYLOADS)[1][:1000])
    assert (report["length"], report["crc_ok"]) == (600, False)


def test_clipped_frames_arrive():
    parts = np.concatenate(encode(PAYLOADS)).view(np.float32).clip(-0.3, 0.3)
    assert delivered(receive(parts.view(np.complex64))) == PAYLOADS


CONFIGS = [
    LinkConfig(),
    LinkConfig(modulation="64qam", fec="conv"),
    LinkConfig(modulation="d8psk", self_cancel=3),
    LinkConfig(estimator="ekf", pulse="rc"),
    LinkConfig(estimator="classen", cp_len=0),
]


@pytest.mark.parametrize("config", CONFIGS, ids=range(len(CONFIGS)))
@given(
    value=st.sampled_from([np.nan, np.inf, -np.inf, 3e38, 1e19, 1e-40, 1e4, 0]),
    start=st.floats(0, 1),
    length=st.integers(1, 600),
    scales=st.booleans(),
)
def test_next_frame_arrives_after_any_fault(config, value, start, length, scales):
    first, second, third = encode(PAYLOADS, config)
    hit = second[int(start**2 * len(second)) :][:length]
    with np.errstate(all="ignore"):
        hit[:] = hit * value if scales else value
    got = delivered(receive(np.concatenate([first, second, third]), config))
    assert got in (PAYLOADS, PAYLOADS[::2])


@given(st.binary(min_size=8, max_size=4000))
def test_any_bit_pattern_after_a_preamble(data):
    junk = np.frombuffer(data[: len(data) // 8 * 8], np.complex64)
    samples = np.concatenate([kernels.preamble(64), junk, encode(PAYLOADS)[0]])
    assert delivered(receive(samples)) == PAYLOADS[:1]
