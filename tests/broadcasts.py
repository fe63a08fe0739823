"""LTE and DAB downlinks, written from their standards with plain loops."""

import numpy as np
from signals import qpsk


def _gold(seed, length):
    x1, x2 = [1] + [0] * 30, [seed >> bit & 1 for bit in range(31)]
    for n in range(1600 + length):
        x1.append(x1[n + 3] ^ x1[n])
        x2.append(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n])
    return np.array(x1[1600:][:length]) ^ np.array(x2[1600:][:length])


def _sss(cell_id, is_second_half):
    def sequence(taps):
        x = [0, 0, 0, 0, 1]
        for i in range(26):
            x.append(sum(x[i + tap] for tap in taps) % 2)
        return 1 - 2 * np.array(x)

    group, sector = divmod(cell_id, 3)
    pairs = [(m0, m0 + distance) for distance in range(1, 8) for m0 in range(31 - distance)]
    first, second = pairs[group][:: -1 if is_second_half else 1]
    s, c, z = sequence((2, 0)), sequence((3, 0)), sequence((4, 2, 1, 0))
    even = np.roll(s, -first) * np.roll(c, -sector)
    odd = np.roll(s, -second) * np.roll(c, -sector - 3) * np.roll(z, -(first % 8))
    return np.c_[even, odd].ravel()


def lte(rng, cell_id, n_frames=9, is_tdd=False, is_extended=False, fft_len=128, load=1.0):
    """A cell of six resource blocks and one antenna, whose used cells have a power of 1."""
    n_symbols, carriers = 6 if is_extended else 7, np.r_[-36:0, 1:37]
    grid = qpsk(rng, n_frames * 20 * n_symbols, 72).reshape(n_frames, 20, n_symbols, 72)
    grid *= rng.random((n_frames, 20, 1, 6)).repeat(12, -1) < load
    for slot in range(20):
        for symbol, shift in ((0, 0), (n_symbols - 3, 3)):
            seed = 1024 * (7 * (slot + 1) + symbol + 1) * (2 * cell_id + 1) + 2 * cell_id
            signs = 1 - 2.0 * _gold(seed + (not is_extended), 232)[208:]
            grid[:, slot, symbol, (shift + cell_id) % 6 :: 6] = signs.view(complex) / np.sqrt(2)
    n, root = np.r_[0:31, 32:63], (25, 29, 34)[cell_id % 3]
    for half in (0, 10):
        primary, secondary = ((2, 2), (1, -1)) if is_tdd else ((0, -1), (0, -2))
        grid[:, half + primary[0], primary[1], 5:67] = np.exp(-1j * np.pi * root * n * (n + 1) / 63)
        grid[:, half + secondary[0], secondary[1], 5:67] = _sss(cell_id, half > 0)
        if is_tdd:
            grid[:, half + 2, 3:] = grid[:, half + 3 : half + 8] = 0
    bins = np.zeros((grid.size // 72, fft_len), complex)
    bins[:, carriers] = grid.reshape(-1, 72)
    prefixes = np.array([512] * 6 if is_extended else [160] + [144] * 6) * fft_len // 2048
    bodies = np.fft.ifft(bins, norm="ortho")
    return np.concatenate(
        [np.r_[body[-prefixes[index % n_symbols] :], body] for index, body in enumerate(bodies)]
    )


def dab(rng, n_frames=2):
    """Mode I, with a power of 1 on each carrier and a random reference symbol."""
    frames = []
    for _ in range(n_frames):
        bins = np.zeros((76, 2048), complex)
        bins[:, np.r_[-768:0, 1:769]] = np.cumprod(qpsk(rng, 76, 1536), axis=0)
        bodies = np.fft.ifft(bins, norm="ortho")
        frames += [np.zeros(2656), np.c_[bodies[:, -504:], bodies].ravel()]
    return np.concatenate(frames)
