"""An 802.11 transmitter in plain NumPy, written from the standard and independent of the module."""

import zlib

import numpy as np
from signals import ofdm

# Mb/s: SIGNAL's rate bits, bits to a carrier, and which coded bits are sent.
RATES = {
    6: ("1101", 1, [1, 1]),
    9: ("1111", 1, [1, 1, 1, 0, 0, 1]),
    12: ("0101", 2, [1, 1]),
    18: ("0111", 2, [1, 1, 1, 0, 0, 1]),
    24: ("1001", 4, [1, 1]),
    36: ("1011", 4, [1, 1, 1, 0, 0, 1]),
    48: ("0001", 6, [1, 1, 1, 0]),
    54: ("0011", 6, [1, 1, 1, 0, 0, 1]),
}
PILOTS = [-21, -7, 7, 21]
DATA = [carrier for carrier in range(-26, 27) if carrier not in (0, *PILOTS)]
LEVELS = {1: [-1, 1], 2: [-3, -1, 3, 1], 3: [-7, -5, -1, -3, 7, 5, 1, 3]}


def spectrum(signs, carriers):
    bins = np.zeros(64, complex)
    bins[carriers] = [{"+": 1, "-": -1, "0": 0}[sign] for sign in signs]
    return bins


SHORT = spectrum("+-+--+0--++++", range(-24, 25, 4)) * (1 + 1j) * np.sqrt(13 / 6)
LONG = spectrum("++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++", range(-26, 27))
PREAMBLE = np.concatenate(
    [np.fft.ifft(field, norm="ortho")[np.arange(32, 192) % 64] for field in (SHORT, LONG)]
)


def scrambler(seed, n):
    bits = [seed >> place & 1 for place in range(7)]
    for _ in range(127):
        bits.append(bits[-7] ^ bits[-4])
    return np.resize(bits[7:], n)


def to_points(bits, mbps):
    _, n_bits, sent = RATES[mbps]
    halves = [
        np.convolve(bits, taps)[: len(bits)] % 2
        for taps in ([1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1])
    ]
    coded = np.ravel(halves, "F")[np.resize(sent, 2 * len(bits)) == 1].reshape(-1, 48 * n_bits)
    n, per_axis, k = 48 * n_bits, max(1, n_bits // 2), np.arange(48 * n_bits)
    i = n // 16 * (k % 16) + k // 16
    mixed = np.empty_like(coded)
    mixed[:, per_axis * (i // per_axis) + (i + n - 16 * i // n) % per_axis] = coded
    axes = np.array(LEVELS[per_axis])[
        mixed.reshape(-1, per_axis) @ (1 << np.arange(per_axis))[::-1]
    ]
    points = (
        axes + 0j
        if n_bits == 1
        else (axes[::2] + 1j * axes[1::2]) / np.sqrt(2 * (4**per_axis - 1) / 3)
    )
    return points.reshape(-1, 48)


def signal_points(mbps, length):
    bits = [*map(int, RATES[mbps][0]), 0, *(length >> place & 1 for place in range(12))]
    return to_points([*bits, sum(bits) % 2, *[0] * 6], 6)


def to_samples(points):
    bins = np.zeros((len(points), 64), complex)
    bins[:, DATA] = points
    bins[:, PILOTS] = np.outer(1 - 2 * scrambler(127, len(points)), [1, 1, 1, -1])
    return np.r_[PREAMBLE, ofdm(bins, 16)]


def with_fcs(body):
    return body + zlib.crc32(body).to_bytes(4, "little")


def frame(psdu, mbps, seed=93, claimed=None):
    """`claimed` is a rate and a length for SIGNAL to state in the place of the true ones."""
    n_used = 16 + 8 * len(psdu)
    bits = np.zeros(-(-(n_used + 6) // (4 * mbps)) * 4 * mbps, int)
    bits[16:n_used] = np.unpackbits(np.frombuffer(psdu, np.uint8), bitorder="little")
    bits ^= scrambler(seed, len(bits))
    bits[n_used : n_used + 6] = 0
    return to_samples(
        np.vstack([signal_points(*claimed or (mbps, len(psdu))), to_points(bits, mbps)])
    )


def later_frame(rng, amendment):
    """The fields by which a legacy receiver knows one, its second training, and random data."""
    signal, first, second = signal_points(6, 57), *rng.choice([-1, 1], (2, 1, 48))
    head = {
        "n": [signal, 1j * first, 1j * second],
        "n greenfield": [1j * first, 1j * second],
        "ac": [signal, first, 1j * second],
        "ax": [signal, signal, first, second],
    }[amendment]
    data = to_samples(np.exp(0.5j * np.pi * (rng.integers(0, 4, (14, 48)) + 0.5)))[320:]
    training = [] if "greenfield" in amendment else ofdm(np.array([SHORT, LONG, LONG]), 16)
    return np.r_[to_samples(np.vstack(head)), training, data]
