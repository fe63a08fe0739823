# SPDX-License-Identifier: GPL-3.0-or-later
"""USRP, HackRF, other SoapySDR radios and ZeroMQ, behind one set of settings."""

from .devices import Radio
from .streams import Capture, transmit

__all__ = ["Capture", "Radio", "transmit"]
