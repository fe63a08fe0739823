# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimators against the truth."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..arrays import require
from .canvas import BLUE, GREY, ORANGE, Canvas, Recent, add_dots, listen, pen, pg


class estimate_view(gr.hier_block2):
    """A column for each estimator: its range as a bar, and its recent estimates as dots.

    The ports "cfo0", "cfo1" and so on take the estimators' messages, or "cfo" if there is one.
    `ranges` are in spacings.
    """

    def __init__(self, names: Sequence[str], ranges: Sequence[float], truth: float = 0) -> None:
        require(len(names) == len(ranges) > 0, "ranges", ranges, "one for each of the names")
        super().__init__("estimate_view", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
        self.widget, self._names, self._truth = (
            Canvas(max(480, 125 * len(names)), 470, self._refresh),
            names,
            truth,
        )
        self._plot = plot = self.widget.add_plot(
            "Estimates, their ranges (bars) and the truth (dashed)",
            y_label="CFO (spacings)",
        )
        reach, columns = np.array(ranges, float), np.arange(len(names))
        plot.addItem(
            pg.BarGraphItem(x=columns, y0=-reach, y1=reach, width=0.7, brush="#dbe9f4", pen=None)
        )
        plot.setXRange(-0.5, len(names) - 0.5)
        self._reach = float(reach.max())
        plot.showGrid(False, True)
        plot.getAxis("bottom").setHeight(62)
        self._line = plot.addLine(y=truth, pen=pen(GREY, is_dashed=True, width=2))
        self._dots = add_dots(plot, BLUE, 5), add_dots(plot, ORANGE, 5)
        self._recent: list[Recent[float]] = [Recent(40) for _ in names]
        self._inboxes = [
            listen(self, f"cfo{index}" if len(names) > 1 else "cfo", partial(_keep_cfo, recent))
            for index, recent in enumerate(self._recent)
        ]

    def set_truth(self, truth: float) -> None:
        self._truth = truth

    def _refresh(self) -> None:
        self._line.setValue(self._truth)
        reach = 1.1 * max(self._reach, abs(self._truth))
        self._plot.setYRange(-reach, reach)
        found = [np.array(recent.items()) for recent in self._recent]
        places = np.concatenate(
            [column + np.linspace(-0.25, 0.25, len(each)) for column, each in enumerate(found)]
        )
        values = np.concatenate(found)
        is_near = np.abs(values - self._truth) < 0.25  # otherwise it has wrapped
        for dots, chosen in zip(self._dots, (is_near, ~is_near), strict=True):
            dots.setData(places[chosen], values[chosen])
        labels = [
            f"{name}\n{_describe(each - self._truth)}"
            for name, each in zip(self._names, found, strict=True)
        ]
        self._plot.getAxis("bottom").setTicks([list(enumerate(labels))])


def _keep_cfo(recent: Recent[float], message: Any) -> None:
    recent.add(pmt.to_double(pmt.dict_ref(message, pmt.intern("cfo"), pmt.from_double(np.nan))))


def _describe(errors: Any) -> str:
    return f"RMS error\n{np.sqrt(np.mean(errors**2)):.4f}" if len(errors) else "silent"
