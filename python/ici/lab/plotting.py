# SPDX-License-Identifier: GPL-3.0-or-later
"""One look for every plot. It leaves pyplot, and so the user's backend, alone."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
_DASHES = ("-", (0, (4, 3)), (0, (1, 2)), (0, (6, 2, 1, 2)), (2, (2, 4)))
_MARKERS = "osD^vP<X>*"


def style(index: int, marked: bool = True) -> dict[str, Any]:
    """Dashes and hollow markers of many sizes, so that curves which coincide all show.

    If `marked`, every point has a marker. Otherwise a few do, at other places on each curve.
    """
    line = {
        "color": _COLOURS[index % len(_COLOURS)],
        "linewidth": 1.3,
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": (7, 5, 3.5)[index % 3] if marked else 4.5,
        "markerfacecolor": "none",
    }
    return line if marked else line | {"markevery": (0.03 * (index % 8), 0.24)}


def panels(count: int, share_y: bool = False) -> tuple[Figure, list[Any]]:
    """Up to three in a row."""
    n_columns = 2 if count == 4 else min(count, 3)
    n_rows = math.ceil(count / n_columns)
    figure = Figure(
        figsize=(3.8 * n_columns + 2.4, 3.3 * n_rows + 0.2), dpi=110, layout="constrained"
    )
    grid = list(np.ravel(figure.subplots(n_rows, n_columns, sharey=share_y)))
    for axes in grid:
        axes.grid(color="#e3e3e3")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    for axes in grid[:n_columns]:
        axes.set_gid("top row")
    for spare in grid[count:]:
        spare.remove()
    return figure, grid[:count]


def save(figure: Figure, path: Path, title: str = "") -> Path:
    """With one legend for all panels, beside the last in the top row."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        top_row = [axes for axes in figure.axes if axes.get_gid() == "top row"]
        top_row[-1].legend(
            entries.values(),
            entries,
            loc="upper left",
            bbox_to_anchor=(1.02, 1),
            frameon=False,
            fontsize=9,
        )
    if title:
        figure.suptitle(title, fontsize=10, x=0.01, horizontalalignment="left")
    figure.savefig(path)
    return path
