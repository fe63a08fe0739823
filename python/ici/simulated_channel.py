# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated radio channel."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import analog, blocks, filter, gr

from ._native import add_message_input, cfo_injector, clock_offset, level_meter
from .arrays import require, require_between
from .config import LinkConfig
from .simulated_fading import FADINGS, FadingPaths, rayleigh_fader
from .simulated_interference import Interference, Rows
from .simulated_parts import stock_seed, to_the_last_item


class channel(gr.hier_block2):
    """Fading, echoes, clock error, CFO, interference, noise, IQ imbalance, DC and quantisation.

    They act in that order, so CFO does not move the interference. Its carriers and widths are in
    spacings, and its levels in dB over `signal_power`.

    Args:
        fft_len: Sets the spacing that offsets are measured in.
        cfo, drift, phase_noise: As in `cfo_injector`. The port "cfo" takes a new offset.
        snr_db: `signal_power` over the noise power per sample. None adds no noise.
        signal_power: The input's mean power during a frame. The default is `ofdm_tx`'s.
            None measures it as the stream passes, with the pauses left out.
        echoes: The impulse response. It is scaled to a power of 1, so the SNR holds.
        doppler: The largest Doppler shift of Rayleigh fading, in spacings. 0 is no fading.
        clock_ppm: How fast the transmitter's sample clock runs.
        dc: A constant, as a multiple of the signal's RMS.
        iq_gain_db, iq_phase_deg: The error of Q against I.
        bits: The converter's resolution over +-1, where it clips. 0 is no converter.
        seed: The same seed gives the same output.
        fading: With "flat" all echoes share one fade. With "independent" each has its own, so
            the response moves across the carriers too. The mean power stays 1.
        tones: A (carrier, level_db) for each steady tone.
        neighbours: A (carrier, level_db) or (carrier, level_db, width) for each band of Gaussian
            noise. The carrier is its centre, the level its whole power, and the width 2 unless
            given.
        impulses: (rate, level_db). Each sample is hit with the chance `rate`, by an impulse of
            that level and a random phase.
        expected_power: Stands in for a measured `signal_power` until a signal comes.
    """

    def __init__(
        self,
        fft_len: int = 64,
        cfo: float = 0.0,
        snr_db: float | None = None,
        *,
        signal_power: float | None = LinkConfig.amplitude**2,
        drift: float = 0.0,
        phase_noise: float = 0.0,
        echoes: Sequence[complex] = (1,),
        doppler: float = 0.0,
        clock_ppm: float = 0.0,
        dc: complex = 0,
        iq_gain_db: float = 0.0,
        iq_phase_deg: float = 0.0,
        bits: int = 0,
        seed: int = 0,
        fading: str = "flat",
        tones: Rows = (),
        neighbours: Rows = (),
        impulses: Sequence[float] | None = None,
        expected_power: float = LinkConfig.amplitude**2,
    ) -> None:
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("channel", stream, stream)
        power = 1 if signal_power is None else signal_power
        require_between("signal_power", power, 1e-30, 1e30)
        require_between("expected_power", expected_power, 1e-30, 1e30)
        require_between("doppler", doppler, 0, 4)
        require_between("clock_ppm", clock_ppm, -10000, 10000)
        require_between("iq_gain_db", iq_gain_db, -20, 20)
        require_between("iq_phase_deg", iq_phase_deg, -45, 45)
        require_between("seed", seed, 0)
        require(bits == 0 or 2 <= bits <= 16, "bits", bits, "0, or from 2 to 16")
        require(fading in FADINGS, "fading", fading, " or ".join(FADINGS))
        taps = np.asarray(echoes, dtype=complex).ravel()
        require(0 < np.linalg.norm(taps) < np.inf, "echoes", echoes, "finite and not all zero")

        self._rms = math.sqrt(power)
        self._meter = level_meter(expected_power) if signal_power is None else None
        self._injector = cfo_injector(fft_len, cfo, drift, phase_noise, seed)
        self._noise = analog.noise_source_c(analog.GR_GAUSSIAN, 0, stock_seed(seed + 1))
        self._dc = (blocks.multiply_const_cc if self._meter else blocks.add_const_cc)(0)
        self.set_snr_db(snr_db)
        self.set_dc(dc)

        fading_seed, interference_seed = np.random.SeedSequence(seed).spawn(2)
        self._interference = Interference(
            self, fft_len, self._rms, interference_seed, tones, neighbours, impulses
        )
        response = taps / np.linalg.norm(taps)
        entry: Any = self
        path: list[Any] = []
        if doppler and fading == "independent":
            entry = FadingPaths(response, doppler, fft_len, fading_seed)
            self.connect(self, entry)
        else:
            if doppler:
                path.append(rayleigh_fader(doppler, fft_len, seed))
            if taps.tolist() != [1]:
                path.append(filter.fir_filter_ccc(1, response.tolist()))
        if clock_ppm:
            path.append(clock_offset(clock_ppm))
        noisy = blocks.add_cc()
        self.connect(entry, *to_the_last_item(*path, self._injector, noisy))
        added = [self._noise, *self._interference.outputs]
        level = self._measure_level(clock_ppm) if self._meter else None
        if level:
            added = [self._combine(blocks.multiply_cc(), level, source) for source in added]
        for port, source in enumerate(added, 1):
            self.connect(source, (noisy, port))
        if iq_gain_db or iq_phase_deg:
            noisy = self._unbalance(noisy, iq_gain_db, iq_phase_deg)
        self.connect(level or noisy, *to_the_last_item(self._dc))
        shifted = self._combine(blocks.add_cc(), noisy, self._dc) if level else self._dc
        self.connect(shifted, *to_the_last_item(*_converter(bits)), self)

        add_message_input(self.to_basic_block(), "cfo", self._injector, "cfo")

    def _combine(self, operation: Any, *sources: Any) -> Any:
        for port, source in enumerate(sources):
            self.connect(source, (*to_the_last_item(operation), port))
        return operation

    def _measure_level(self, clock_ppm: float) -> Any:
        """A block that gives the input's RMS for each sample of the output, with no tags."""
        chain = [self._meter, *([clock_offset(clock_ppm)] if clock_ppm else [])]
        self.connect(self, *chain, gate := blocks.tag_gate(gr.sizeof_gr_complex))
        return gate

    def _unbalance(self, source: Any, gain_db: float, phase_deg: float) -> Any:
        error = cmath.rect(10 ** (gain_db / 20), math.radians(phase_deg))
        direct, mirror, image, total = to_the_last_item(
            blocks.multiply_const_cc((1 + error.conjugate()) / 2),
            blocks.conjugate_cc(),
            blocks.multiply_const_cc((1 - error) / 2),
            blocks.add_cc(),
        )
        mirror.set_tag_propagation_policy(gr.TPP_DONT)  # or each tag would come twice
        self.connect(source, direct, total)
        self.connect(source, mirror, image, (total, 1))
        return total

    def signal_power(self) -> float:
        """The power that levels refer to: as given, or as measured so far."""
        return self._meter.power() if self._meter else self._rms**2

    def set_cfo(self, cfo: float) -> None:
        self._injector.set_cfo(cfo)

    def set_drift(self, drift: float) -> None:
        self._injector.set_drift(drift)

    def set_phase_noise(self, phase_noise: float) -> None:
        self._injector.set_phase_noise(phase_noise)

    def set_snr_db(self, snr_db: float | None) -> None:
        snr_db = math.inf if snr_db is None else snr_db
        require_between("snr_db", snr_db, -100)
        self._noise.set_amplitude(self._rms * 10 ** (-snr_db / 20))

    def set_dc(self, dc: complex) -> None:
        require(cmath.isfinite(dc), "dc", dc, "finite")
        self._dc.set_k(complex(dc) * self._rms)

    def set_tones(self, tones: Rows) -> None:
        """Up to as many as the channel was made with. The rest fall silent."""
        self._interference.set_tones(tones)

    def set_neighbours(self, neighbours: Rows) -> None:
        """As `set_tones`. Each keeps the width that it was made with."""
        self._interference.set_neighbours(neighbours)

    def set_impulses(self, impulses: Sequence[float] | None) -> None:
        """For a channel that was made with impulses, if only at a rate of 0."""
        self._interference.set_impulses(impulses)


def _converter(bits: int) -> list[Any]:
    """Rounds I and Q alike, as one stream of floats."""
    if not bits:
        return []
    scale = 2 ** (bits - 1)
    return [
        blocks.vector_to_stream(gr.sizeof_float, 2),
        analog.rail_ff(-1, 1 - 1 / scale),
        blocks.float_to_short(1, scale),
        blocks.short_to_float(1, scale),
        blocks.stream_to_vector(gr.sizeof_float, 2),
    ]
