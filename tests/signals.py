"""Signals and channels in plain NumPy, independent of the module."""

import numpy as np


def noise(rng, n, power=1.0):
    return rng.standard_normal(2 * n).view(complex) * np.sqrt(power / 2)


def qpsk(rng, *shape):
    return np.exp(0.5j * np.pi * (rng.integers(0, 4, shape) + 0.5))


def turn(x, cfo, fft_len=64, phase=0.0):
    return x * np.exp(2j * np.pi * (cfo * np.arange(len(x)) / fft_len + phase))


def through(rng, x, cfo, snr_db, fft_len=64):
    """At a random carrier phase. The SNR is against a power of 1."""
    return turn(x, cfo, fft_len, rng.random()) + noise(rng, len(x), 10 ** (-snr_db / 10))


def ofdm(carriers, cp_lens, gap_len=0):
    bodies = np.fft.ifft(carriers, norm="ortho")
    lens = np.resize(cp_lens, len(bodies))
    return np.concatenate(
        [
            np.r_[body[len(body) - cp :], body, np.zeros(gap_len)]
            for body, cp in zip(bodies, lens, strict=True)
        ]
    )


def resample(x, ppm):
    times = np.arange(len(x)) * (1 + ppm * 1e-6)
    whole, padded = np.floor(times).astype(int), np.pad(x, (16, 600))
    return sum(
        padded[whole + tap + 16]
        * np.sinc(whole + tap - times)
        * np.cos(np.pi * (whole + tap - times) / 33) ** 2
        for tap in range(-15, 17)
    )


def room(rng, rate, reverberation_s, direct_db):
    """A direct path, and from 3 ms on a tail that falls by 60 dB in `reverberation_s`."""
    times = np.arange(int(reverberation_s * rate)) / rate
    tail = rng.standard_normal(len(times)) * 1e-3 ** (times / reverberation_s) * (times > 0.003)
    tail *= 10 ** (-direct_db / 20) / np.linalg.norm(tail)
    return np.r_[1, tail[1:]]


def air(
    rng,
    frames,
    snr_db=None,
    cfo=0.3,
    fft_len=64,
    gap=400,
    echoes=(1,),
    ppm=0,
    drift=0,
    dc=0,
    scale=1,
):
    """Each frame gets a new phase, and with cfo=None a new offset. `drift` is over a frame."""
    rms = np.sqrt(np.mean(np.abs(np.concatenate(frames)) ** 2))
    bursts = []
    for frame in frames:
        burst = np.convolve(np.pad(frame, (0, gap)), echoes / np.linalg.norm(echoes))[
            : len(frame) + gap
        ]
        burst = resample(burst, ppm) if ppm else burst
        offset = (rng.uniform(-16, 16) if cfo is None else cfo) + drift * np.arange(len(burst)) / (
            2 * len(frame)
        )
        bursts.append(turn(burst, offset, fft_len, rng.random()))
    x = np.concatenate(bursts) + dc * rms
    if snr_db is not None:
        x += noise(rng, len(x), rms**2 * 10 ** (-snr_db / 10))
    return (x * scale).astype(np.complex64)


def sir_db(sent, received):
    """After taking out each symbol's common gain, which is measured across all carriers."""
    gain = np.sum(received * sent.conj(), axis=1, keepdims=True) / np.sum(
        np.abs(sent) ** 2, axis=1, keepdims=True
    )
    unbiased = sent.shape[1] / (sent.shape[1] - 1)
    return 10 * np.log10(
        np.mean(np.abs(gain * sent) ** 2)
        / (unbiased * np.mean(np.abs(received - gain * sent) ** 2))
    )
