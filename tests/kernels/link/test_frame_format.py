"""Both versions: a second encoder written from docs/frame-format.md, and pinned frames."""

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
PINNED_CONFIGS = {
    **{name: {"modulation": name} for name in kernels.MODULATIONS[:8]},
    "conv": {"fec": "conv"},
    "groups": {"self_cancel": 3, "modulation": "16qam"},
    "pulse": {"pulse": "idjlc", "pulse_len": 96},
    "wide": {"fft_len": 128, "cp_len": 8},
}
PINNED_V2_CONFIGS = {
    **{f"ldpc {rate[::2]}": {"fec": "ldpc", "code_rate": rate} for rate in kernels.CODE_RATES},
    **{f"conv {rate[::2]}": {"fec": "conv", "code_rate": rate} for rate in kernels.CODE_RATES[1:]},
    "scattered": {"pilots": "scattered", "modulation": "16qam"},
    "differential": {"fec": "ldpc", "modulation": "dqpsk"},
    "groups": {"fec": "ldpc", "self_cancel": 2, "modulation": "64qam"},
    "wide": {"fft_len": 128, "fec": "ldpc", "pilots": "scattered"},
}
# IEEE 802.11's matrix for 648 bits at rate 5/6.
SHIFTS = [
    [17, 13, 8, 21, 9, 3, 18, 12, 10, 0, 4, 15, 19, 2, 5, 10, 26, 19, 13, 13, 1, 0, -1, -1],
    [3, 12, 11, 14, 11, 25, 5, 18, 0, 9, 2, 26, 26, 10, 24, 7, 14, 20, 4, 2, -1, 0, 0, -1],
    [22, 16, 4, 3, 10, 21, 12, 5, 21, 14, 19, 5, -1, 8, 5, 18, 11, 5, 5, 15, 0, -1, 0, 0],
    [7, 7, 14, 14, 4, 16, 16, 24, 24, 10, 1, 7, 15, 6, 10, 26, 8, 18, 21, 14, 1, -1, -1, 0],
]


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


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8)).astype(int)


def qpsk(bits):
    return ((2.0 * bits - 1) / np.sqrt(2)).view(complex)


def coded_header(payload, seq, coding, version=1, modulation=1, flags=0, length=None):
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
    return interleave(convolve(bits_of(fields)))


def reference_frame(payload, seq, coded=False, **fields):
    header = np.resize(coded_header(payload, seq, **{"coding": int(coded), **fields}), 192)
    bits = bits_of(payload)
    bits = convolve(bits) if coded else bits
    bits = np.pad(bits, (0, -len(bits) % 96))
    bits = np.concatenate([interleave(row) for row in bits.reshape(-1, 96)]) if coded else bits
    cells = qpsk(np.r_[header ^ pn(9000, 192), bits ^ pn(1009 * (seq + 1), len(bits))])

    carriers = np.zeros((len(cells) // 48, 64), complex)
    carriers[:, DATA] = cells.reshape(-1, 48)
    carriers[:, PILOTS] = [1 - 2 * pn(7000 + 61 * index, 4) for index in range(len(carriers))]
    return with_preamble(carriers)


def with_preamble(carriers):
    training = np.zeros((2, 64), complex)
    training[0, list(SHORT)] = np.sqrt(13 / 6) * (1 + 1j) * np.array(list(SHORT.values()))
    training[1, np.arange(-26, 27)] = LONG
    preamble = np.concatenate(
        [np.tile(body, 3)[32:] for body in np.fft.ifft(training, norm="ortho")]
    )
    return np.r_[preamble, ofdm(carriers, 16)] * 0.25 * np.sqrt(64 / 52)


def ldpc_5_6(bits):
    """By Gaussian elimination, for a message that fits the shortest word."""
    blocks = [[np.roll(np.eye(27, dtype=int), s, 1) * (s >= 0) for s in row] for row in SHIFTS]
    checks = np.block(blocks)
    system = np.c_[checks[:, 540:], checks[:, : len(bits)] @ bits % 2]
    for column in range(108):
        pivot = column + system[column:, column].argmax()
        system[[column, pivot]] = system[[pivot, column]]
        system ^= np.outer(system[:, column] * (np.arange(108) != column), system[column])
    return np.r_[bits, system[: max(-(-len(bits) // 5), 108 - 27), -1]]


def scattered_frame(payload, seq, coding, rate, coded):
    combs = [[k for k in range(-26, 27) if k % 4 == 1 + 2 * odd] for odd in (0, 1)]

    def section(bits, first, n_symbols, cells, pn_offset):
        slots = np.zeros((n_symbols, len(cells), 2), int)
        slots[[[k not in combs[s % 2] for k in cells] for s in range(first, first + n_symbols)]] = (
            bits.reshape(-1, 2)
        )
        carriers = np.zeros((n_symbols, 64), complex)
        carriers[:, cells] = qpsk(slots.ravel() ^ pn(pn_offset, slots.size)).reshape(n_symbols, -1)
        for index, row in enumerate(carriers, first):
            row[combs[index % 2]] = qpsk(pn(12000 + 211 * index, 26))
        return carriers

    copies = np.tile(coded_header(payload, seq, coding, version=2, flags=2 * rate + 1), 3)
    header = section(np.pad(copies, (0, 8 * 74 - len(copies))), 0, 8, DATA, 9000)
    header[:, PILOTS] = [1 - 2 * pn(7000 + 61 * index, 4) for index in range(8)]

    n_symbols, step = -(-len(coded) // 78), interleave(np.arange(78)).argsort()[1]
    strides = step + 78 * np.arange(382 * n_symbols // 1000, 2 * n_symbols)
    stride = next(each for each in strides if math.gcd(each, n_symbols) == 1)
    spread = np.zeros(78 * n_symbols, int)
    spread[np.arange(len(coded)) * stride % len(spread)] = coded
    body = section(spread, 8, n_symbols, DATA + PILOTS, 1009 * (seq + 1))
    return with_preamble(np.r_[header, body])


@pytest.mark.parametrize(
    ("fec", "rate", "code"),
    [
        ("conv", "3/4", lambda bits: convolve(bits)[np.resize([1, 1, 1, 0, 0, 1], 972) == 1]),
        ("ldpc", "5/6", ldpc_5_6),
    ],
)
def test_version_2_follows_the_page(rng, fec, rate, code):
    payload, config = rng.bytes(60), LinkConfig(fec=fec, code_rate=rate, pilots="scattered")
    numbers = ["none", "conv", "ldpc"].index(fec), kernels.CODE_RATES.index(rate)
    expected = scattered_frame(payload, 321, *numbers, code(bits_of(payload)))
    np.testing.assert_allclose(
        kernels.FrameEncoder(config).encode(payload, 321), expected, atol=1e-6
    )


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


@pytest.mark.parametrize(
    ("version", "name"),
    [*((1, name) for name in PINNED_CONFIGS), *((2, name) for name in PINNED_V2_CONFIGS)],
)
def test_pinned_frames(version, name):
    """Recordings hold these. Never regenerate a file: add one for a new version."""
    settings, length = (
        (PINNED_CONFIGS[name], 20) if version == 1 else (PINNED_V2_CONFIGS[name], 130)
    )
    config, payload = LinkConfig(**settings), np.random.RandomState(1).bytes(length)
    stored = np.load(Path(__file__).with_name(f"frames_v{version}.npz"))
    pinned = stored[name].astype(np.float32).view(np.complex64) / 32768
    assert delivered(receive(pinned, config)) == [payload]
    np.testing.assert_allclose(kernels.FrameEncoder(config).encode(payload, 7), pinned, atol=1e-4)
