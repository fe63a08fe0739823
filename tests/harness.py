"""Runs blocks and commands, always with a time-out."""

import json
import subprocess
import sys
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


def run(data, *chain, tags=(), ports=(), max_items=10_000_000, dtype=np.complex64):
    """Sends an array, a row to an item, through a chain. `ports` are the last block's."""
    flowgraph = gr.top_block()
    vlen = chain[-1].output_signature().sizeof_stream_item(0) // np.dtype(dtype).itemsize
    sink = (blocks.vector_sink_b if dtype == np.uint8 else blocks.vector_sink_c)(vlen)
    flowgraph.connect(*([] if data is None else [make_source(data, tags)]), *chain, sink)
    inboxes = {port: blocks.message_debug() for port in ports}
    for port, inbox in inboxes.items():
        flowgraph.msg_connect(chain[-1], port, inbox, "store")
    flowgraphs.run(flowgraph, TIMEOUT_S, max_items)
    out = np.array(sink.data(), dtype)
    found = [(tag.offset, tag.key, tag.value) for tag in map(gr.tag_to_python, sink.tags())]
    return Output(
        out.reshape(-1, vlen) if vlen > 1 else out,
        found,
        {port: messages(inbox) for port, inbox in inboxes.items()},
    )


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


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def refusal(words, *more, **options):
    """The one line with which a command turns a user's mistake down."""
    done = gr_ici(words, *more, status=2, **options)
    assert not done.out and len(done.err.splitlines()) == 1, done.err
    return done.err
