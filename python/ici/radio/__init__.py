# SPDX-License-Identifier: GPL-3.0-or-later
"""USRP, HackRF, RTL-SDR, other SoapySDR radios and ZeroMQ, behind one set of settings."""

from .devices import Radio
from .drivers import hackrf_source
from .outlets import RadioLost
from .sending import transmit
from .streams import Capture

__all__ = ["Capture", "Radio", "RadioLost", "hackrf_source", "transmit"]
