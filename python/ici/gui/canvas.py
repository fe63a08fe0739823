# SPDX-License-Identifier: GPL-3.0-or-later
"""What the windows share: one look, a refresh, and values that expire."""

import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
import pmt
from gnuradio import gr

from .._native import add_message_input

# pyqtgraph takes the Qt that has been imported, and GNU Radio's is 5.
from PyQt5 import QtCore, QtWidgets  # isort: skip
import pyqtgraph as pg  # isort: skip

BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#777777"
FRESH_S = 0.5  #: what is older is not shown
_REFRESH_MS = 100
_FRAME_MARGIN = QtCore.QSize(20, 50)  # for the window's border and title
_Item = TypeVar("_Item")


class Recent(Generic[_Item]):
    """What came in the last `age_s`. One thread may add while another reads."""

    def __init__(self, most: int, age_s: float = FRESH_S) -> None:
        self._items: deque[tuple[float, _Item]] = deque(maxlen=most)
        self._age_s, self._lock = age_s, threading.Lock()

    def add(self, item: _Item) -> None:
        with self._lock:
            self._items.append((time.monotonic(), item))

    def items(self) -> list[_Item]:
        oldest = time.monotonic() - self._age_s
        with self._lock:
            return [item for when, item in self._items if when > oldest]


class Tap(gr.sync_block):
    """Keeps the newest `length` items of a stream."""

    def __init__(self, dtype: Any, length: int) -> None:
        super().__init__("tap", [dtype], None)
        self._pieces: Recent[Any] = Recent(64)
        self._length, self._dtype = length, dtype

    def work(self, inputs: list[Any], _outputs: Any) -> int:
        self._pieces.add(inputs[0][-self._length :].copy())
        return len(inputs[0])

    def values(self) -> Any:
        values = np.concatenate([np.empty(0, self._dtype), *self._pieces.items()])[-self._length :]
        return values[np.isfinite(values)]


class Inbox(gr.basic_block):
    """Hands each message on the port "in" to a function."""

    def __init__(self, take: Callable[[Any], object]) -> None:
        super().__init__("inbox", None, None)
        self._take = take
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._handle)

    def _handle(self, message: Any) -> None:
        self._take(message)


def listen(owner: Any, port: str, take: Callable[[Any], object]) -> Inbox:
    """Gives a hierarchical block a message input. Keep the result, or Python frees it."""
    inbox = Inbox(take)
    add_message_input(owner.to_basic_block(), port, inbox.to_basic_block(), "in")
    return inbox


class Canvas(pg.GraphicsLayoutWidget):
    """Calls `refresh` ten times a second, and makes its window open large enough to show it."""

    def __init__(self, width: int, height: int, refresh: Callable[[], None]) -> None:
        pg.setConfigOptions(background="w", foreground="k")
        super().__init__()
        self._wanted, self._has_opened = QtCore.QSize(width, height), False
        self.setMinimumSize(self._wanted / 2)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(refresh)
        self._timer.start(_REFRESH_MS)

    def sizeHint(self) -> Any:
        return self._wanted

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not self._has_opened:
            self._has_opened = True
            QtCore.QTimer.singleShot(0, self._fit_window)

    def _fit_window(self) -> None:
        """GRC's windows open small, and share their height evenly among sliders and plots."""
        parent, window = self.parentWidget(), self.window()
        for grid in parent.findChildren(QtWidgets.QGridLayout) if parent else ():
            if (index := grid.indexOf(self)) >= 0:
                row, column, _, _ = grid.getItemPosition(index)
                grid.setRowStretch(row, self._wanted.height())
                grid.setColumnStretch(column, self._wanted.width())
        room = window.screen().availableGeometry().size() - _FRAME_MARGIN
        wanted = (parent or self).sizeHint() + _FRAME_MARGIN / 2
        window.resize(window.size().expandedTo(wanted).boundedTo(room))

    def add_plot(self, title: str, x_label: str = "", y_label: str = "", **place: Any) -> Any:
        plot = self.addPlot(title=title, **place)
        plot.showGrid(True, True, 0.15)
        plot.hideButtons()
        for side, label in (("bottom", x_label), ("left", y_label)):
            plot.getAxis(side).enableAutoSIPrefix(False)
            # An axis that may shrink again can swap two sets of ticks for ever, and freeze all.
            plot.getAxis(side).setStyle(autoReduceTextSpace=False)
            if label:
                plot.setLabel(side, label)
        return plot


def pen(colour: str, width: int = 1, is_dashed: bool = False) -> Any:
    return pg.mkPen(colour, width=width, dash=[4, 3] if is_dashed else None)


def add_dots(plot: Any, colour: str = BLUE, size: int = 3) -> Any:
    plot.addItem(dots := pg.ScatterPlotItem(pen=None, brush=colour, size=size))
    return dots


def add_note(plot: Any) -> Any:
    """A text in the middle of a plot, for when it has nothing to show."""
    note = pg.LabelItem("", color=GREY, size="11pt")
    note.setParentItem(plot.getViewBox())
    note.anchor((0.5, 0.5), (0.5, 0.5))
    return note
