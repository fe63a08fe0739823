"""Interference, motion and cheap radios in plain NumPy, independent of the module.

Frames come out with a power of 1, which every level in dB is relative to. Frequencies are in
spacings of 64 carriers.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import signal
from signals import noise, turn

MOVING_PATHS = {0: 1, 2: 0.8, 5: 0.6, 9: 0.4}


def delayed(x, delay):
    """By any fraction of a sample. The end must have room for it."""
    padded = np.pad(x, 32)
    slope = np.exp(-2j * np.pi * np.fft.fftfreq(len(padded)) * delay)
    return np.fft.ifft(np.fft.fft(padded) * slope)[32:-32]


def bursts(rng, frames, gap=400, each=None, fft_len=64, max_cfo=2):
    """A new fractional delay, phase and offset on each frame. `each` changes a burst."""
    rms = np.sqrt(np.mean(np.abs(np.concatenate(frames)) ** 2))
    parts = []
    for frame in frames:
        burst = np.pad(frame / rms, (0, gap))
        burst = delayed(each(rng, burst) if each else burst, rng.random() if gap else 0)
        parts.append(turn(burst, rng.uniform(-max_cfo, max_cfo), fft_len, rng.random()))
    return np.concatenate(parts)


def tone(rng, n, carrier, level_db):
    return turn(np.full(n, 10 ** (level_db / 20)), carrier, 64, rng.random())


def jumping_tone(rng, n, level_db, n_places):
    places = np.repeat(rng.uniform(-32, 32, n_places), -(-n // n_places))[:n]
    return tone(rng, n, places, level_db)


def band(rng, n, carrier, level_db, width=2):
    """Noise with a flat spectrum."""
    distances = (np.fft.fftfreq(n) * 64 - carrier + 32) % 64 - 32
    x = np.fft.ifft(noise(rng, n) * (np.abs(distances) <= width / 2))
    return x * 10 ** (level_db / 20) / x.std()


def impulses(rng, n, rate=1e-3, level_db=26):
    return (rng.random(n) < rate) * 10 ** (level_db / 20) * np.exp(2j * np.pi * rng.random(n))


def wandering_dc(rng, n, level_db=0, pole=0.999):
    steps = noise(rng, n, 10 ** (level_db / 10) * (1 - pole**2))
    return signal.lfilter([1], [1, -pole], steps)


def unbalanced(x, gain_db, phase_deg):
    angle = np.radians(phase_deg)
    return x.real + 1j * 10 ** (gain_db / 20) * (x.imag * np.cos(angle) + x.real * np.sin(angle))


def swapped(x):
    return x.imag + 1j * x.real


def gain_step(place, step_db):
    return lambda _, x: x * np.where(np.arange(len(x)) < place, 1, 10 ** (step_db / 20))


def late_start(n_missing):
    return lambda _, x: x * (np.arange(len(x)) >= n_missing)


def echo(delay, gain):
    def add(rng, x):
        second = gain * np.exp(2j * np.pi * rng.random()) * delayed(x, delay)
        return (x + second) / np.hypot(1, gain)

    return add


def moving(doppler, paths=MOVING_PATHS):
    """Each path fades by itself, after Clarke: 16 waves from random directions."""

    def fade(rng, x):
        coarse = np.arange(0, len(x) + 16, 16)
        out = np.zeros(len(x), complex)
        for delay, size in paths.items():
            shifts = doppler / 64 * np.cos(2 * np.pi * rng.random((16, 1)))
            gains = np.exp(2j * np.pi * (shifts * coarse + rng.random((16, 1)))).sum(axis=0) / 4
            out += size * np.interp(np.arange(len(x)), coarse, gains) * np.roll(x, delay)
        return out / np.linalg.norm(list(paths.values()))

    return fade


def phase_noise(step_rad):
    return lambda rng, x: x * np.exp(1j * np.cumsum(rng.normal(0, step_rad, len(x))))


@dataclass(frozen=True)
class Fault:
    """One kind of trouble, the link that meets it, and the share of frames that it may cost."""

    snr_db: float
    most_lost: float
    added: Callable | None = None  # (rng, n) -> interference
    each: Callable | None = None  # (rng, burst) -> burst
    radio: Callable | None = None  # samples -> samples
    modulation: str = "qpsk"
    fec: str = "conv"
    cp_len: int = 16
    payload_len: int = 96
    gap: int = 400
    code_rate: str = "1/2"
    pilots: str = "fixed"

    @property
    def settings(self):
        names = ("modulation", "fec", "cp_len", "code_rate", "pilots")
        return {name: getattr(self, name) for name in names}

    def spoil(self, rng, frames, max_cfo=2):
        x = bursts(rng, frames, self.gap, self.each, max_cfo=max_cfo)
        x += noise(rng, len(x), 10 ** (-self.snr_db / 10))
        x += self.added(rng, len(x)) if self.added else 0
        return (0.25 * (self.radio(x) if self.radio else x)).astype(np.complex64)


def tones(carriers, level_db):
    return lambda rng, n: sum(tone(rng, n, carrier, level_db) for carrier in carriers)


def neighbour(carrier, level_db, width=2):
    return lambda rng, n: band(rng, n, carrier, level_db, width)


DENSE = {"modulation": "64qam", "fec": "none"}
FAULTS = {
    "A tone of +20 dB among the carriers": Fault(5, 0.03, tones([10.3], 20)),
    "A tone of -5 dB beside them": Fault(5, 0.03, tones([29.5], -5)),
    "A tone of +10 dB, frames back to back": Fault(5, 0.03, tones([-5.5], 10), gap=0),
    "A tone of +10 dB that jumps every 100 frames": Fault(
        5, 0.10, lambda rng, n: jumping_tone(rng, n, 10, round(n / 224_000))
    ),
    "Three tones of 0 dB, uncoded": Fault(12, 0.05, tones([-17.2, 3.05, 21], 0), fec="none"),
    "A neighbour of +20 dB on carrier 30.5": Fault(5, 0.03, neighbour(30.5, 20)),
    "Noise of 0 dB, two carriers wide": Fault(8, 0.03, neighbour(-10.3, 0)),
    "Impulses of +26 dB on one sample in 1000": Fault(5, 0.03, impulses),
    "DC of 0 dB that wanders": Fault(8, 0.03, wandering_dc),
    "The first 80 samples missing": Fault(8, 0.03, each=late_start(80)),
    "A gain step of -12 dB in the long training": Fault(25, 0.10, each=gain_step(210, -12)),
    "I and Q swapped": Fault(5, 0.03, radio=swapped),
    "IQ imbalance of 2 dB and 10 degrees, 64QAM": Fault(
        27, 0.05, radio=lambda x: unbalanced(x, 2, 10), **DENSE
    ),
    "An echo of 0.5 at 28 in a prefix of 32, 64QAM": Fault(
        40, 0.03, each=echo(28, 0.5), cp_len=32, **DENSE
    ),
    "Four paths at a Doppler of 0.002, 1500 bytes": Fault(
        25, 0.05, each=moving(0.002), payload_len=1500
    ),
    "Four paths at a Doppler of 0.02, 1500 bytes": Fault(
        25, 0.05, each=moving(0.02), payload_len=1500
    ),
}
