"""Runs blocks and commands, always with a time-out."""

import json
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio.ici import flowgraphs, kernels

ROOT = Path(__file__).parents[1]
GR_ICI = [sys.executable, "-m", "gnuradio.ici"]
TIMEOUT_S = 120


@dataclass
class Output:
    data: np.ndarray
    tags: list
    messages: dict

    def tagged(self, key):
        return [(offset, value) for offset, name, value in self.tags if name == key]


def make_source(data, tags=(), repeat=False):
    data = np.asarray(data)
    make = blocks.vector_source_b if data.dtype == np.uint8 else blocks.vector_source_c
    made = [
        gr.python_to_tag([offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F])
        for offset, key, value in tags
    ]
    return make(data.ravel().tolist(), repeat, data.shape[1] if data.ndim == 2 else 1, made)


def wake(block):
    """Posts the one message that every block takes and that changes nothing."""
    block._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(0)))


class LiveSource(gr.sync_block):
    """Gives as much of an array as it is told to, and then pauses without ending."""

    def __init__(self, data, tags=()):
        item = (data.dtype if data.dtype == np.uint8 else np.complex64, data.shape[1:])
        super().__init__("live_source", None, [item])
        self._data, self._tags = data, tags
        self._n_given, self._n_allowed, self._is_closed = 0, 0, False

    def give(self, n_items):
        self._n_allowed = min(self._n_allowed + n_items, len(self._data))
        wake(self)

    def close(self):
        """Gives the rest, and ends."""
        self._is_closed = True
        self.give(len(self._data))

    def work(self, _inputs, outputs):
        first = self._n_given
        if self._is_closed and first == len(self._data):
            return -1
        n = min(len(outputs[0]), self._n_allowed - first)
        outputs[0][:n] = self._data[first : first + n]
        for offset, key, value in self._tags:
            if first <= offset < first + n:
                at = self.nitems_written(0) + offset - first
                self.add_item_tag(0, at, pmt.intern(key), pmt.to_pmt(value))
        self._n_given += n
        return n


@contextmanager
def running(flowgraph):
    flowgraph.start()
    try:
        yield
    finally:
        flowgraph.stop()
        flowgraphs.wait(flowgraph, TIMEOUT_S)


def restart(flowgraph):
    flowgraph.stop()
    flowgraphs.wait(flowgraph, TIMEOUT_S)
    flowgraph.start()


def relock(flowgraph):
    flowgraph.lock()
    flowgraph.unlock()


def _vlen(block, dtype):
    return block.output_signature().sizeof_stream_item(0) // np.dtype(dtype).itemsize


def make_sink(block, dtype=np.complex64):
    return (blocks.vector_sink_b if dtype == np.uint8 else blocks.vector_sink_c)(
        _vlen(block, dtype)
    )


def read_sink(sink, block, dtype=np.complex64):
    out, vlen = np.array(sink.data(), dtype), _vlen(block, dtype)
    found = [(tag.offset, tag.key, tag.value) for tag in map(gr.tag_to_python, sink.tags())]
    return Output(out.reshape(-1, vlen) if vlen > 1 else out, found, {})


def run(data, *chain, tags=(), ports=(), max_items=10_000_000, dtype=np.complex64):
    """Sends an array, a row to an item, through a chain. `ports` are the last block's."""
    flowgraph = gr.top_block()
    sink = make_sink(chain[-1], dtype)
    flowgraph.connect(*([] if data is None else [make_source(data, tags)]), *chain, sink)
    inboxes = {port: blocks.message_debug() for port in ports}
    for port, inbox in inboxes.items():
        flowgraph.msg_connect(chain[-1], port, inbox, "store")
    flowgraphs.run(flowgraph, TIMEOUT_S, max_items)
    out = read_sink(sink, chain[-1], dtype)
    out.messages = {port: messages(inbox) for port, inbox in inboxes.items()}
    return out


def messages(inbox):
    return [inbox.get_message(index) for index in range(inbox.num_messages())]


def encode(payloads, config=None):
    encoder = kernels.FrameEncoder(config)
    return [encoder.encode(payload, seq) for seq, payload in enumerate(payloads)]


def receive(samples, config=None):
    receiver = kernels.FrameReceiver(config)
    return receiver.process(samples) + receiver.flush()


def delivered(reports):
    return [report["payload"] for report in reports if report["crc_ok"]]


def execute(*command, status=0, timeout_s=TIMEOUT_S, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, timeout=timeout_s, **options
    )
    done.out, done.err = done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace")
    assert done.returncode == status, done.out[-3000:] + done.err[-3000:]
    return done


def gr_ici(words, *more, **options):
    return execute(*GR_ICI, *words.split(), *more, **options)


@contextmanager
def started(*command, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell's background job ignores Ctrl-C, and so would all that it starts.
    words = ["env", "--default-signal=INT", *map(str, command)]
    with subprocess.Popen(words, **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def refusal(words, *more, **options):
    """The one line with which a command turns a user's mistake down."""
    done = gr_ici(words, *more, status=2, **options)
    assert not done.out and len(done.err.splitlines()) == 1, done.err
    return done.err
