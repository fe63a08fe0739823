# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_ici channel."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from .. import flowgraphs
from ..arrays import Samples
from ..config import LinkConfig
from ..radio import Capture, Radio
from ..radio.outlets import ZmqOutlet
from ..recordings import iq_writer, refuse_overwrite
from ..recordings.layout import Layout
from ..simulated_channel import channel
from . import options
from .inputs import SampleInput
from .units import warn_of_large_cfo

_WORK_DONE = -1


def add_commands(commands: Any) -> None:
    parser = options.add_command(commands, "channel", run_channel)
    add = parser.add_argument
    add("files", nargs="*", metavar="IQ", help="the input and the output, as --in and --out")
    add("--in", dest="input", metavar="IQ", help="a recording, - or zmq:ADDRESS (zmq:5555)")
    add("--out", metavar="IQ", help="likewise, for the receiver (zmq:5557)")
    add("--fft-len", type=int, default=64, metavar="N", help="(64)")
    add(
        "--amplitude",
        type=options.number,
        default=LinkConfig.amplitude,
        help="the RMS that levels refer to until a signal comes, which is measured (0.25)",
    )
    options.add_recording_options(parser.add_argument_group("recordings").add_argument)
    options.add_channel_options(parser)
    parser.set_defaults(device=None, ppm=None)


def _as_socket(name: str) -> Radio | None:
    """A bare port or host:port is an address too, unless a file has that name."""
    is_address = re.match(r"zmq:|(tcp|ipc)://|([^/]*:)?\d*$", name) and not Path(name).exists()
    return Radio("zmq:" + name.removeprefix("zmq:")) if is_address else None


class _chunk_source(gr.sync_block):
    """An error in reading ends the stream, and is kept in `error`."""

    def __init__(self, chunks: Iterator[Samples]) -> None:
        super().__init__("chunk_source", None, [np.complex64])
        self._chunks = chunks
        self._rest: Samples = np.empty(0, np.complex64)
        self.error: Exception | None = None

    def work(self, _inputs: Any, outputs: list[Samples]) -> int:
        try:
            while not len(self._rest):
                self._rest = next(self._chunks)
        except (StopIteration, ValueError, OSError) as error:
            self.error = None if isinstance(error, StopIteration) else error
            return _WORK_DONE
        piece, self._rest = np.split(self._rest, [len(outputs[0])])
        outputs[0][: len(piece)] = piece
        return len(piece)


class _chunk_sink(gr.sync_block):
    """An error in writing ends the stream, and is kept in `error`."""

    def __init__(self, write: Callable[[Samples], object]) -> None:
        super().__init__("chunk_sink", [np.complex64], None)
        self._write = write
        self.error: Exception | None = None

    def work(self, inputs: list[Samples], _outputs: Any) -> int:
        try:
            self._write(inputs[0])
        except OSError as error:
            self.error = error
            return _WORK_DONE
        return len(inputs[0])


def run_channel(given: options.Options) -> None:
    """Run the simulated channel on a recording, a pipe, or between ZeroMQ addresses."""
    options.take_positional(given, "input", "out")
    given.input = "zmq:5555" if given.input is None else given.input
    socket_in = _as_socket(given.input)
    if given.out is None and not socket_in:
        raise ValueError("give an output: a recording, - or zmq:ADDRESS")
    socket_out = _as_socket("zmq:5557" if given.out is None else given.out)
    air = channel(
        given.fft_len,
        signal_power=None,
        expected_power=given.amplitude**2,
        **options.impairments(given),
    )
    warn_of_large_cfo([given.cfo or 0], given.fft_len)

    with ExitStack() as ends:
        layout = Layout(sample_rate=given.sample_rate, frequency_hz=given.frequency_hz)
        if socket_in:
            capture = Capture(socket_in)
            source = _chunk_source(capture.chunks())
        else:
            recording = SampleInput(given)
            if recording.is_audio:
                raise ValueError(f"{given.input} is mono audio: channel needs both I and Q")
            refuse_overwrite(recording.files, [None if socket_out else given.out])
            source, layout = _chunk_source(recording.chunks()), recording.layout
        abandoned, outlet = threading.Event(), None
        if socket_out:
            with socket_out.opening():
                outlet = ends.enter_context(closing(ZmqOutlet(socket_out.arguments, abandoned)))
            sink = _chunk_sink(outlet.write)
        else:
            # A pipe has no name to tell its datatype, so it keeps the input's.
            layout = layout if given.out == "-" else replace(layout, datatype=None)
            sink = _chunk_sink(ends.enter_context(iq_writer(given.out, layout)))

        def release() -> None:
            abandoned.set()
            if socket_in:
                capture.stop()

        flowgraph = gr.top_block()
        flowgraph.connect(source, air, sink)
        flowgraph.start()
        # For a socket, Ctrl-C is the ordinary end.
        with suppress(*[KeyboardInterrupt] * bool(socket_in)):
            flowgraphs.wait(flowgraph, threading.TIMEOUT_MAX, before_stop=release)
            for error in (source.error, sink.error):
                if error:
                    raise error
            if outlet:
                abandoned.clear()
                outlet.drain()
