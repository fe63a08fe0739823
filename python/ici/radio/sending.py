# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a radio: payloads out."""

import functools
import math
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pmt
from gnuradio import gr

from .. import flowgraphs
from .._native import kernels, ofdm_tx
from ..arrays import require_between
from ..config import LinkConfig
from . import drivers, outlets
from .devices import Opened, Radio
from .steady import SteadySender

_USRP_STALL_S = 30
_MOST_WAITING = 4096  # bursts: more than fit between the source of payloads and a USRP
_USRP_FAULTS = {"underflow", "underflow_in_packet", "seq_error", "seq_error_in_burst"}


def transmit(
    radio: Radio,
    config: LinkConfig,
    payloads: Iterable[bytes],
    gap: int = 400,
    on_settings: Callable[[str], object] | None = None,
) -> int:
    """Sends until the payloads end or Ctrl-C. Returns the number of frames sent.

    `on_settings` is told what the radio was set to. Underflows give a warning, and a radio that
    stops taking samples a TimeoutError.
    """
    require_between("gap", gap, 0, 1 << 30)
    abandoned = threading.Event()
    outlet: outlets.Outlet
    if radio.kind == "zmq":
        with radio.opening():
            outlet = outlets.ZmqOutlet(radio.arguments, abandoned)
        conversion = radio.zmq_conversion(transmits=True)
        return SteadySender(outlet, abandoned, conversion, config, gap).send(payloads)

    opened = radio.open(transmits=True)
    if on_settings:
        on_settings(opened.settings)
    if radio.kind == "uhd":
        n_frames, n_underflows = _send_bursts(opened, config, payloads, gap)
    else:
        n_buffers = outlets.HACKRF_N_BUFFERS if radio.kind == "hackrf" else 0
        with radio.opening():
            stream = drivers.shared_stream(opened.block, radio.arguments, True, n_buffers)
            outlet = outlets.SoapyOutlet(radio.device, stream, abandoned)
        try:
            sender = SteadySender(outlet, abandoned, opened.conversion, config, gap)
            n_frames, n_underflows = sender.send(payloads), outlet.n_underflows
        except RuntimeError as error:
            raise outlets.RadioLost(f"{radio.device} failed ({error}): check its cable") from error
    if n_underflows:
        warnings.warn(
            f"{n_underflows} underflows, each of which may have cut a frame: the computer fell "
            "behind, so lower its load or --sample-rate",
            stacklevel=2,
        )
    return n_frames


class _underflow_counter(gr.basic_block):
    """Takes the events of a USRP sink."""

    def __init__(self) -> None:
        super().__init__("underflow_counter", None, None)
        self.count = 0
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._take)

    def _take(self, message: Any) -> None:
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        self.count += not _USRP_FAULTS.isdisjoint(pmt.write_string(codes).strip("()").split())


def _send_bursts(
    opened: Opened, config: LinkConfig, payloads: Iterable[bytes], gap: int
) -> tuple[int, int]:
    """Gives the numbers of frames and of underflows."""
    flowgraph, transmitter, underflows = gr.top_block(), ofdm_tx(config, gap), _underflow_counter()
    flowgraph.connect(transmitter, *opened.converter(bursts=True), opened.block)
    flowgraph.msg_connect(opened.block, "async_msgs", underflows, "in")
    frame_len = functools.cache(functools.partial(kernels.frame_len, config))
    ends = deque([(0, 0)], _MOST_WAITING)  # how many bursts, and how many samples at the device

    def measured() -> Iterator[bytes]:
        for payload in payloads:
            burst_len = (frame_len(len(payload)) + gap) / opened.conversion.step
            ends.append((ends[-1][0] + 1, ends[-1][1] + math.ceil(burst_len)))
            yield payload

    flowgraph.start()
    try:
        n_posted = flowgraphs.send_all(transmitter, measured(), _USRP_STALL_S)
        flowgraphs.await_count(transmitter.n_sent, n_posted, _USRP_STALL_S)
        flowgraphs.close(transmitter)
        flowgraphs.wait(flowgraph, _USRP_STALL_S)
    except KeyboardInterrupt:
        pass
    finally:
        flowgraph.stop()
        flowgraph.wait()
    # After Ctrl-C, the transmitter has counted bursts that never reached the device.
    n_taken = opened.block.nitems_read(0)
    return max(count for count, end in ends if end <= n_taken), underflows.count
