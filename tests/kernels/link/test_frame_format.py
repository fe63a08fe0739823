"""Format version 1: a second encoder written from docs/frame-format.md, and pinned frames."""

import math
import zlib
from pathlib import Path

import numpy as np
import pytest
from gnuradio.ici import LinkConfig, kernels
from harness import delivered, receive
from signals import ofdm

# IEEE 802.11, "OFDM PHY specification", carriers -26 to 26.
LONG = ["-0+".index(sign) - 1 for sign in "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++"]
SHORT = {-24: 1, -20: -1, -16: 1, -12: -1, -8: -1, -4: 1, 4: -1, 8: -1, 12: 1, 16: 1, 20: 1, 24: 1}
PILOTS = [-21, -7, 7, 21]
DATA = [k for k in range(-26, 27) if k and k not in PILOTS]
PN = [1] * 15
while len(PN) < 32767:
    PN.append(PN[-14] ^ PN[-15])
PINNED = Path(__file__).with_name("frames_v1.npz")
PINNED_CONFIGS = {
    **{name: {"modulation": name} for name in kernels.MODULATIONS[:8]},
    "conv": {"fec": "conv"},
    "groups": {"self_cancel": 3, "modulation": "16qam"},
    "pulse": {"pulse": "idjlc", "pulse_len": 96},
    "wide": {"fft_len": 128, "cp_len": 8},
}


def pn(offset, n):
    return np.take(PN, offset + np.arange(n), mode="wrap")


def convolve(bits):
    halves = [
        np.convolve(bits, [int(bit) for bit in f"{generator:07b}"]) % 2
        for generator in (0o133, 0o171)
    ]
    return np.ravel(halves, order="F")


def interleave(bits):
    n = len(bits)
    stride = next(step for step in range(math.ceil(n / 7), n) if math.gcd(step, n) == 1)
    out = np.zeros(n, int)
    out[np.arange(n) * stride % n] = bits
    return out


def reference_frame(
    payload, seq, coded=False, version=1, modulation=1, coding=None, flags=0, length=None
):
    coding = int(coded) if coding is None else coding
    word = (
        version << 21
        | modulation << 17
        | coding << 15
        | flags << 12
        | (len(payload) if length is None else length)
    )
    fields = (
        word.to_bytes(3, "big") + seq.to_bytes(2, "big") + zlib.crc32(payload).to_bytes(4, "big")
    )
    fields += (zlib.crc32(fields) & 0xFFFF).to_bytes(2, "big")
    header = np.resize(
        interleave(convolve(np.unpackbits(np.frombuffer(fields, np.uint8)))), 192
    ) ^ pn(9000, 192)

    bits = np.unpackbits(np.frombuffer(payload, np.uint8)).astype(int)
    bits = convolve(bits) if coded else bits
    bits = np.pad(bits, (0, -len(bits) % 96))
    bits = np.concatenate([interleave(row) for row in bits.reshape(-1, 96)]) if coded else bits
    levels = (2.0 * np.r_[header, bits ^ pn(1009 * (seq + 1), len(bits))] - 1) / np.sqrt(2)

    carriers = np.zeros((len(levels) // 96, 64), complex)
    carriers[:, DATA] = levels.view(complex).reshape(-1, 48)
    carriers[:, PILOTS] = [1 - 2 * pn(7000 + 61 * index, 4) for index in range(len(carriers))]
    training = np.zeros((2, 64), complex)
    training[0, list(SHORT)] = np.sqrt(13 / 6) * (1 + 1j) * np.array(list(SHORT.values()))
    training[1, np.arange(-26, 27)] = LONG
    preamble = np.concatenate(
        [np.tile(body, 3)[32:] for body in np.fft.ifft(training, norm="ortho")]
    )
    return np.r_[preamble, ofdm(carriers, 16)] * 0.25 * np.sqrt(64 / 52)


@pytest.mark.parametrize("coded", [False, True])
def test_encoder_follows_the_page(rng, coded):
    payload = rng.bytes(100)
    frame = kernels.FrameEncoder(LinkConfig(fec="conv" if coded else "none")).encode(payload, 54321)
    np.testing.assert_allclose(frame, reference_frame(payload, 54321, coded), atol=1e-6)


@pytest.mark.parametrize(
    "field",
    [{"version": 0}, {"version": 2}, {"modulation": 8}, {"coding": 2}, {"flags": 1}, {"length": 0}],
    ids=str,
)
def test_header_of_a_later_release_is_turned_down(field):
    reports = receive(np.r_[reference_frame(b"unknown", 0, **field), reference_frame(b"known", 1)])
    assert [(report["seq"], report["crc_ok"]) for report in reports] == [(None, False), (1, True)]


@pytest.mark.parametrize("name", PINNED_CONFIGS)
def test_pinned_frames(name):
    """Recordings hold these. Never regenerate the file: add one for a new version."""
    config, payload = LinkConfig(**PINNED_CONFIGS[name]), np.random.RandomState(1).bytes(20)
    pinned = np.load(PINNED)[name].astype(np.float32).view(np.complex64) / 32768
    assert delivered(receive(pinned, config)) == [payload]
    np.testing.assert_allclose(kernels.FrameEncoder(config).encode(payload, 7), pinned, atol=1e-4)
