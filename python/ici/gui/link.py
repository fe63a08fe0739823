# SPDX-License-Identifier: GPL-3.0-or-later
"""All that there is to see of a live link."""

from collections import deque
from typing import Any

import numpy as np
from gnuradio import gr

from ..arrays import require_between
from ..config import LinkConfig
from .canvas import BLUE, GREEN, ORANGE, Canvas, Tap, add_note, listen, pen
from .constellation import Constellation, FrameLog

_N_BINS, _N_SPECTRA = 512, 16
_HISTORY_S, _STEP_S = 30, 0.1
_CHANNEL_HINT = "set Report the channel<br>in the link's config"


class link_panel(gr.hier_block2):
    """The spectrum, the constellation and the channel, and CFO, SNR and loss over time.

    Input 0 takes the samples that go into `ofdm_rx`, input 1 its symbols, and the port "stats" its
    reports. The channel needs `report_channel` in the `config`.
    """

    def __init__(self, config: LinkConfig | None = None, sample_rate: float = 2e6) -> None:
        require_between("sample_rate", sample_rate, 1)
        super().__init__(
            "link_panel", gr.io_signature(2, 2, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        )
        self._config, self._sample_rate = config or LinkConfig(), sample_rate
        self.widget = canvas = Canvas(1200, 600, self._refresh)
        self._samples, self._frames = Tap(np.complex64, _N_BINS * _N_SPECTRA), FrameLog()
        self._powers: deque[Any] = deque(maxlen=5)

        spectrum = canvas.add_plot("Spectrum", "kHz from the centre", "dBFS in a bin", row=0, col=0)
        spectrum.setRange(xRange=(-sample_rate / 2e3, sample_rate / 2e3), yRange=(-90, 0))
        spectrum.getAxis("bottom").setTickSpacing(sample_rate / 4e3, sample_rate / 8e3)
        self._spectrum, self._spectrum_note = spectrum.plot(pen=pen(BLUE)), add_note(spectrum)
        self._constellation = Constellation(canvas, "Equalised symbols", row=0, col=1)
        channel = canvas.add_plot("Channel", "Carrier", "dB over the mean", row=0, col=2)
        channel.setRange(
            xRange=(-self._config.fft_len / 2, self._config.fft_len / 2), yRange=(-25, 10)
        )
        self._channel, self._channel_note = channel.plot(pen=pen(BLUE, width=2)), add_note(channel)

        self._history = np.full((3, round(_HISTORY_S / _STEP_S)), np.nan)
        self._plots = [
            canvas.add_plot(" ", "Seconds", label, row=1, col=column)
            for column, label in enumerate(("CFO (kHz)", "SNR (dB)", "Frames lost (%)"))
        ]
        self._curves = [
            plot.plot(pen=pen(colour, width=2), connect="finite")
            for plot, colour in zip(self._plots, (BLUE, GREEN, ORANGE), strict=True)
        ]
        for column, plot in enumerate(self._plots):
            plot.setXRange(-_HISTORY_S, 0)
            canvas.ci.layout.setColumnStretchFactor(column, 1)
        self._plots[0].setLimits(minYRange=sample_rate / self._config.fft_len / 1e4)
        self._plots[1].setYRange(0, 45)
        self._plots[2].setYRange(0, 100)

        self.connect(self, self._samples)
        self.connect((self, 1), self._constellation.tap)
        self._inbox = listen(self, "stats", self._frames.take)

    def readings(self) -> tuple[float, float, float]:
        """CFO in kHz, SNR in dB and loss in percent, as last shown. NaN with no frames."""
        cfo_khz, snr_db, loss_percent = map(float, self._history[:, -1])
        return cfo_khz, snr_db, loss_percent

    def _refresh(self) -> None:
        reports = self._frames.reports.items()
        self._constellation.refresh()
        self._show_spectrum()
        self._show_channel([each["channel"] for each in reports if "channel" in each])
        self._show_history(reports[-20:])

    def _show_spectrum(self) -> None:
        samples, window = self._samples.values(), np.hanning(_N_BINS)
        rows = samples[: len(samples) // _N_BINS * _N_BINS].reshape(-1, _N_BINS)
        self._spectrum_note.setText("" if len(rows) else "no samples")
        if not len(rows):
            self._powers.clear()
            self._spectrum.clear()
            return
        self._powers.append(np.mean(np.abs(np.fft.fft(rows * window) / window.sum()) ** 2, 0))
        kilohertz = (np.arange(_N_BINS) / _N_BINS - 0.5) * self._sample_rate / 1e3
        self._spectrum.setData(
            kilohertz, _decibels(np.fft.fftshift(np.mean(list(self._powers), 0)))
        )

    def _show_channel(self, responses: list[Any]) -> None:
        lack = "no frames" if self._config.report_channel else _CHANNEL_HINT
        self._channel_note.setText("" if responses else lack)
        powers = np.abs(responses[-1]) ** 2 if responses else np.empty(0)
        carriers = np.arange(len(powers)) - len(powers) // 2
        self._channel.setData(carriers, _decibels(powers * len(powers) / (powers.sum() + 1e-30)))

    def _show_history(self, reports: list[dict[str, Any]]) -> None:
        spacing_khz = self._sample_rate / self._config.fft_len / 1e3
        cfo, snr_db = np.median(
            [(each["cfo"], each["snr_db"]) for each in reports] or [(np.nan,) * 2], 0
        )
        loss = self._frames.loss()
        self._history = np.c_[self._history[:, 1:], (cfo * spacing_khz, snr_db, 100 * loss)]
        seconds = np.linspace(-_HISTORY_S, 0, self._history.shape[1])
        titles = (
            f"CFO {cfo * spacing_khz:+.2f} kHz, {cfo:+.3f} spacings",
            f"SNR {snr_db:.1f} dB",
            f"Lost {loss:.0%}, with {self._frames.tally.n_delivered} delivered",
        )
        for plot, curve, values, title in zip(
            self._plots, self._curves, self._history, titles, strict=True
        ):
            plot.setTitle(title if reports else "No frames")
            is_known = np.isfinite(values)
            curve.setData(
                seconds[is_known], values[is_known], connect=np.roll(is_known, -1)[is_known]
            )


def _decibels(powers: Any) -> Any:
    return 10 * np.log10(powers + 1e-20)
