# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading and writing IQ recordings, a chunk at a time."""

from .datatypes import Datatype
from .reader import Recording, open_recording
from .writer import iq_writer, refuse_other_type, refuse_overwrite, require_writable, safe_output

__all__ = [
    "Datatype",
    "Recording",
    "iq_writer",
    "open_recording",
    "refuse_other_type",
    "refuse_overwrite",
    "require_writable",
    "safe_output",
]
