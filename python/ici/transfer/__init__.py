# SPDX-License-Identifier: GPL-3.0-or-later
"""Files over a link that loses packets and cannot ask for them again."""

from .receiver import FileSaver
from .sender import FileSender

__all__ = ["FileSaver", "FileSender"]
