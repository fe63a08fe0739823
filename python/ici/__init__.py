# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure, correct and withstand carrier frequency offset in OFDM.

Offsets are in subcarrier spacings: received = sent * exp(+j 2 pi cfo n / fft_len).
"""

import sys

from . import estimators, pulses, theory
from ._native import (
    carrier_picker,
    carrier_placer,
    cfo_corrector,
    cfo_estimator,
    cfo_injector,
    cleanup,
    clock_offset,
    dc_remover,
    differential_encoder,
    error_rate,
    frame_sync,
    hfmsdd,
    ici_equalizer,
    kernels,
    ofdm_byte_rx,
    ofdm_byte_tx,
    ofdm_rx,
    ofdm_tx,
    pulse_receiver,
    pulse_shaper,
    self_cancel_demapper,
    self_cancel_mapper,
    symbol_fft,
    wifi_rx,
)
from .config import LinkConfig
from .packets import packet_meter, packet_source
from .receivers import blind_dpsk_rx, stock_rx_frontend
from .simulated_channel import channel
from .symbol_chain import (
    symbol_demapper,
    symbol_mapper,
    symbol_receiver,
    symbol_shaper,
    symbol_slicer,
    symbol_source,
)
from .symbol_config import SymbolConfig
from .transfer.blocks import file_saver, file_sender

__version__ = "1.1.0"

sys.modules[f"{__name__}.kernels"] = kernels  # for `from gnuradio.ici.kernels import ...`

__all__ = [
    "LinkConfig",
    "SymbolConfig",
    "blind_dpsk_rx",
    "carrier_picker",
    "carrier_placer",
    "cfo_corrector",
    "cfo_estimator",
    "cfo_injector",
    "channel",
    "cleanup",
    "clock_offset",
    "dc_remover",
    "differential_encoder",
    "error_rate",
    "estimators",
    "file_saver",
    "file_sender",
    "frame_sync",
    "hfmsdd",
    "ici_equalizer",
    "kernels",
    "ofdm_byte_rx",
    "ofdm_byte_tx",
    "ofdm_rx",
    "ofdm_tx",
    "packet_meter",
    "packet_source",
    "pulse_receiver",
    "pulse_shaper",
    "pulses",
    "self_cancel_demapper",
    "self_cancel_mapper",
    "stock_rx_frontend",
    "symbol_demapper",
    "symbol_fft",
    "symbol_mapper",
    "symbol_receiver",
    "symbol_shaper",
    "symbol_slicer",
    "symbol_source",
    "theory",
    "wifi_rx",
]
