# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet link's settings."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import pulses
from ._native import kernels
from .arrays import require, require_between

# Within this share of amplitude², the peak limit has hardly acted, and the round number stands.
_SAME_POWER = 0.02
_N_MEASURED_FRAMES = 64


@dataclass(frozen=True)
class LinkConfig:
    """Settings for `ofdm_tx` and `ofdm_rx`. A bad one raises ValueError at once.

    Both ends must agree on these:
        fft_len: Carriers: a multiple of 16 from 64 to 32768.
        cp_len: The cyclic prefix in samples. Echoes should be shorter.
        self_cancel: Carriers to a symbol, 2 to 4, for ICI self-cancellation. 1 is off.
        pulse: A name from `ici.pulses`, or a pulse. The receiver applies it as a window.
        pulse_len: The pulse's length, by default 2 * fft_len. A symbol takes this and cp_len.

    The transmitter's, which the header tells the receiver:
        modulation: bpsk, qpsk, 8psk, 16qam, 64qam, dbpsk, dqpsk or d8psk.
        fec: none, conv for the K=7 convolutional code, or ldpc.
        code_rate: The code's: "1/2", "2/3", "3/4" or "5/6".
        pilots: fixed, or scattered for a channel that moves fast.
        amplitude: A frame's RMS. A frame whose peak would pass 1 is turned down whole.
        limit_peaks: Bends such peaks instead, so that QPSK can leave at an amplitude of 0.5.

    The receiver's:
        estimator: moose, cyclic_prefix, repeated, classen, ekf, or none to leave CFO in.
        max_cfo: The largest offset to search for, in spacings.
        threshold: The preamble detector's, 0.05 to 0.95.
        receive_window: Whether to use the part of the prefix that echoes leave clean.
        repair_bits: How many of the weakest bits to try flipping when the CRC fails, 0 to 8.
        report_channel: Whether each frame's report has the gain of each carrier, as "channel".
        cancel_ici: In frames with scattered pilots. Off shows what that gains.

    >>> LinkConfig(modulation="qpsk").frame_len(96)
    1120
    """

    fft_len: int = 64
    cp_len: int = 16
    modulation: str = "qpsk"
    fec: str = "none"
    estimator: str = "moose"
    self_cancel: int = 1
    pulse: str | pulses.Pulse | None = None
    pulse_len: int | None = None
    amplitude: float = 0.25
    max_cfo: float = 16.0
    threshold: float = 0.25
    receive_window: bool = True
    repair_bits: int = 4
    report_channel: bool = False
    code_rate: str = "1/2"
    pilots: str = "fixed"
    limit_peaks: bool = False
    cancel_ici: bool = True

    def __post_init__(self) -> None:
        require(
            self.pulse or not self.pulse_len,
            "pulse_len",
            self.pulse_len,
            "left out without a pulse",
        )
        self.frame_len(1)

    def __str__(self) -> str:
        """Short enough for a block in GRC."""
        return (
            f"{self.modulation}"
            + f" {self.fec}" * (self.fec != "none")
            + f", CFO: {self.estimator}"
        )

    @cached_property
    def pulse_weights(self) -> list[float]:
        """The receive window, or nothing."""
        if not self.pulse:
            return []
        length = self.pulse_len or 2 * self.fft_len
        require_between("pulse_len", length, self.fft_len, 4 * self.fft_len)
        pulse = pulses.get(self.pulse) if isinstance(self.pulse, str) else self.pulse
        return list(map(float, pulse.weights(self.fft_len, length)))

    @property
    def signal_power(self) -> float:
        """The mean power of frames of 96 bytes, as `ici.channel` wants it."""
        return self.power_of(
            hashlib.shake_128(bytes([count])).digest(96) for count in range(_N_MEASURED_FRAMES)
        )

    def power_of(self, payloads: Iterable[bytes]) -> float:
        """The mean power of these payloads' frames: amplitude², less what the peak limit takes.

        >>> LinkConfig().signal_power, round(LinkConfig(amplitude=1).signal_power, 1)
        (0.0625, 0.2)
        """
        encoder, nominal, energy, n_samples = kernels.FrameEncoder(self), self.amplitude**2, 0.0, 0
        for seq, payload in enumerate(payloads):
            frame = encoder.encode(payload, seq)
            energy, n_samples = energy + float(np.vdot(frame, frame).real), n_samples + len(frame)
        power = energy / n_samples if n_samples else nominal
        return nominal if abs(power / nominal - 1) < _SAME_POWER else power

    def frame_len(self, payload_len: int) -> int:
        """The samples in a frame with a payload of this many bytes."""
        return kernels.frame_len(self, payload_len)
