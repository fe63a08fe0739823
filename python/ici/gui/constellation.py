# SPDX-License-Identifier: GPL-3.0-or-later
"""Points, and how many of them or of their frames are wrong."""

from typing import Any

import numpy as np
from gnuradio import gr

from ..arrays import require
from ..packets import RecentLoss, Tally, to_report
from .canvas import FRESH_S, Canvas, Recent, Tap, add_dots, add_note, listen

_N_POINTS, _REACH = 1500, 2
FOOTERS = ("none", "frames", "errors")


class Constellation:
    """The plot. Connect the points to `tap`."""

    def __init__(self, canvas: Canvas, title: str, **place: Any) -> None:
        self.tap, plot = Tap(np.complex64, _N_POINTS), canvas.add_plot(title, **place)
        plot.setRange(xRange=(-_REACH, _REACH), yRange=(-_REACH, _REACH), padding=0)
        plot.setAspectLocked()
        self.dots, self._note = add_dots(plot), add_note(plot)

    def refresh(self) -> None:
        points = self.tap.values()
        self.dots.setData(points.real, points.imag)
        self._note.setText("" if len(points) else "no symbols")


class FrameLog:
    """What `ofdm_rx` has reported on "stats"."""

    def __init__(self) -> None:
        self.tally, self._loss = Tally(), RecentLoss()
        self.reports: Recent[dict[str, Any]] = Recent(200, 2 * FRESH_S)

    def take(self, message: Any) -> None:
        self.tally.add(report := to_report(message))
        self._loss.add(self.tally)
        self.reports.add(report)

    def loss(self) -> float:
        """NaN when no frame has been heard of late."""
        return self._loss.value() if self.reports.items() else float("nan")


class constellation_view(gr.hier_block2):
    """The points of the last half second, or "no symbols".

    With the `footer` "frames" it shows the loss, from `ofdm_rx`'s "stats" on its port "stats". With
    "errors" it shows the output of `error_rate`, from its input 1.
    """

    def __init__(self, title: str = "", footer: str = "none") -> None:
        require(footer in FOOTERS, "footer", footer, "one of " + ", ".join(FOOTERS))
        sizes = [gr.sizeof_gr_complex] + [gr.sizeof_float] * (footer == "errors")
        inputs = gr.io_signature.makev(len(sizes), len(sizes), sizes)
        super().__init__("constellation_view", inputs, gr.io_signature(0, 0, 0))
        self.widget, self._footer = Canvas(400, 470, self._refresh), footer
        self._plot = Constellation(self.widget, title)
        self._label = self.widget.addLabel(" ", row=1, col=0, size="13pt")
        self._frames, self._rates = FrameLog(), Tap(np.float32, 1)
        self.connect(self, self._plot.tap)
        if footer == "errors":
            self.connect((self, 1), self._rates)
        if footer == "frames":
            self._inbox = listen(self, "stats", self._frames.take)

    def n_points(self) -> int:
        """Those on show."""
        return len(self._plot.dots.data)

    def recent_loss(self) -> float:
        """NaN when no frame has been heard for a second."""
        return self._frames.loss()

    def _refresh(self) -> None:
        self._plot.refresh()
        if self._footer == "frames":
            loss = self.recent_loss()
            self._label.setText("No frames" if np.isnan(loss) else f"Frames lost: {loss:.0%}")
        if self._footer == "errors":
            rates = self._rates.values()
            self._label.setText(f"Symbol errors: {rates[0]:.2%}" if len(rates) else "No symbols")
