# SPDX-License-Identifier: GPL-3.0-or-later
"""A pulse, in time and in frequency."""

from dataclasses import replace

import numpy as np

from .. import pulses
from ..symbol_config import SymbolConfig, or_default
from .canvas import BLUE, GREY, Canvas, pen

_MOST_SPACINGS = 5


class pulse_view:
    """The weights of a `SymbolConfig` and their spectrum, beside plain OFDM's. It has no ports."""

    def __init__(self, config: SymbolConfig | None = None) -> None:
        self.widget = Canvas(400, 470, self._refresh)
        self._config = or_default(config)
        self._shown: SymbolConfig | None = None
        self._weights = self.widget.add_plot(" ", "Sample", "Weight", row=0, col=0)
        self._spectrum = self.widget.add_plot(
            "What leaks to other carriers", "Spacings away", "dB", row=1, col=0
        )
        self._spectrum.setYRange(-70, 5)
        pens = pen(GREY, is_dashed=True), pen(BLUE, width=2)
        self._curves = [
            (self._weights.plot(pen=each), self._spectrum.plot(pen=each)) for each in pens
        ]

    def set_config(self, config: SymbolConfig) -> None:
        self._config = config

    def _refresh(self) -> None:
        if (config := self._config) is self._shown:
            return
        self._shown = config
        self._weights.setTitle(
            f"Pulse: {getattr(config.pulse, 'name', config.pulse)} (dashed: none)"
        )
        spacings = np.linspace(0, _MOST_SPACINGS, 500)
        for each, (in_time, in_frequency) in zip(
            (replace(config, pulse=None), config), self._curves, strict=True
        ):
            weights = np.prod(each.weights, 0)
            in_time.setData(weights)
            gains = np.abs(pulses.weights_spectrum(weights, config.fft_len, spacings))
            in_frequency.setData(spacings, 20 * np.log10(gains + 1e-9))
