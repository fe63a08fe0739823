# SPDX-License-Identifier: GPL-3.0-or-later
"""Windows for GNU Radio Companion. Each has a Qt `widget`, and shows only what is recent."""

from .constellation import constellation_view
from .estimates import estimate_view
from .link import link_panel
from .pulse import pulse_view

__all__ = ["constellation_view", "estimate_view", "link_panel", "pulse_view"]
