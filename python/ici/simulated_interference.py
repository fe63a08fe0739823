# SPDX-License-Identifier: GPL-3.0-or-later
"""Endless sources of what else is on the air: tones, neighbours and impulses."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from gnuradio import analog, blocks, gr

from .arrays import Reals, require, require_between
from .simulated_parts import low_pass, shaped_noise, stock_seed

MAX_LEVEL_DB = 100  # a float32 sum keeps the signal 40 dB above its rounding
MIN_IMPULSE_RATE = 1e-6  # the uniform source's steps are about a tenth of it
_SKIRT_PERIODS = 50  # of the band's edge, in the filter: each skirt is 5% of the band's width


class Tone(NamedTuple):
    carrier: float
    level_db: float


class Neighbour(NamedTuple):
    carrier: float
    level_db: float
    width: float = 2.0


class Impulses(NamedTuple):
    rate: float
    level_db: float


_Settings = TypeVar("_Settings", Tone, Neighbour, Impulses)
Rows = Sequence[Sequence[float]]


def _read(name: str, kind: type[_Settings], values: Any) -> _Settings:
    try:
        settings = kind(*map(float, np.ravel(values)))
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be given as ({', '.join(kind._fields)}), not {values!r}"
        ) from None
    level_db = settings.level_db
    require(level_db <= MAX_LEVEL_DB, f"level_db of {name}", level_db, f"at most {MAX_LEVEL_DB}")
    return settings


def _band_taps(edge: float) -> Reals:
    return low_pass(round(_SKIRT_PERIODS / edge) | 1, edge)


class Interference:
    """Builds the sources inside `owner`. `outputs` are the blocks to add to the signal."""

    def __init__(
        self,
        owner: gr.hier_block2,
        fft_len: int,
        signal_rms: float,
        seed: np.random.SeedSequence,
        tones: Rows,
        neighbours: Rows,
        impulses: Sequence[float] | None,
    ) -> None:
        self._owner, self._fft_len, self._signal_rms = owner, fft_len, signal_rms
        self.outputs: list[Any] = []
        tone_seed, neighbour_seed, impulse_seed = seed.spawn(3)

        n_tones = len(self._read_rows("tones", Tone, tones))
        phases = np.random.default_rng(tone_seed).uniform(-math.pi, math.pi, n_tones)
        self._tones = [self._oscillator(phase) for phase in phases]
        self.outputs += self._tones

        self._widths = [each.width for each in self._read_rows("neighbours", Neighbour, neighbours)]
        seeds = neighbour_seed.spawn(len(self._widths))
        self._neighbours = list(map(self._add_neighbour, self._widths, seeds))

        self._impulses = None if impulses is None else self._add_impulses(impulse_seed)
        self.set_tones(tones)
        self.set_neighbours(neighbours)
        self.set_impulses(impulses)

    def _oscillator(self, phase: float) -> Any:
        return analog.sig_source_c(self._fft_len, analog.GR_COS_WAVE, 0, 0, 0, phase)

    def _add_neighbour(self, width: float, seed: np.random.SeedSequence) -> Any:
        """Returns the oscillator that sets its place and its level."""
        wanted = f"above 0 and at most {self._fft_len}"
        require(0 < width <= self._fft_len, "width of neighbours", width, wanted)
        oscillator, mixer = self._oscillator(0), blocks.multiply_cc()
        self._owner.connect(*shaped_noise(width / 2 / self._fft_len, _band_taps, seed), mixer)
        self._owner.connect(oscillator, (mixer, 1))
        self.outputs.append(mixer)
        return oscillator

    def _add_impulses(self, seed: np.random.SeedSequence) -> tuple[Any, Any]:
        """Returns the blocks that set their rate and their level."""
        lots, phases = (
            analog.noise_source_f(analog.GR_UNIFORM, reach, stock_seed(each))
            for reach, each in zip((1, math.pi), seed.spawn(2), strict=True)
        )
        hits, size = blocks.threshold_ff(1, 1), blocks.multiply_const_ff(0)
        impulses = blocks.magphase_to_complex()
        self._owner.connect(lots, hits, size, impulses)
        self._owner.connect(phases, (impulses, 1))
        self.outputs.append(impulses)
        return hits, size

    def _read_rows(self, name: str, kind: type[Any], rows: Rows) -> list[Any]:
        require(np.iterable(rows), name, rows, "a list")
        found = [_read(name, kind, row) for row in rows]
        edge = self._fft_len / 2
        for each in found:
            require_between(f"carrier of {name}", each.carrier, -edge, edge)
        return found

    def _amplitude(self, level_db: float) -> float:
        return self._signal_rms * 10 ** (level_db / 20)

    def _tune(self, name: str, oscillators: list[Any], found: list[Any]) -> None:
        wanted = f"no more than the {len(oscillators)} that the channel was made with"
        require(len(found) <= len(oscillators), name, len(found), wanted)
        for oscillator, each in zip(oscillators, found, strict=False):
            oscillator.set_frequency(each.carrier)
            oscillator.set_amplitude(self._amplitude(each.level_db))
        for oscillator in oscillators[len(found) :]:
            oscillator.set_amplitude(0)

    def set_tones(self, tones: Rows) -> None:
        self._tune("tones", self._tones, self._read_rows("tones", Tone, tones))

    def set_neighbours(self, neighbours: Rows) -> None:
        found = self._read_rows("neighbours", Neighbour, neighbours)
        for each, width in zip(found, self._widths, strict=False):
            wanted = f"the {width:g} that the channel was made with"
            require(each.width == width, "width of neighbours", each.width, wanted)
        self._tune("neighbours", self._neighbours, found)

    def set_impulses(self, impulses: Sequence[float] | None) -> None:
        if self._impulses is None:
            require(impulses is None, "impulses", impulses, "None, as the channel was made")
            return
        rate, level_db = (0, 0) if impulses is None else _read("impulses", Impulses, impulses)
        wanted = f"0, or from {MIN_IMPULSE_RATE:g} to 1"
        require(rate == 0 or MIN_IMPULSE_RATE <= rate <= 1, "rate of impulses", rate, wanted)
        hits, size = self._impulses
        hits.set_lo(1 - 2 * rate)  # the lots are even over +-1
        hits.set_hi(1 - 2 * rate)
        size.set_k(self._amplitude(level_db) if rate else 0)
