"""The link for streams of bytes."""

import numpy as np
import pytest
from gnuradio import blocks, gr, ici
from gnuradio.ici import flowgraphs
from harness import (
    TIMEOUT_S,
    LiveSource,
    delivered,
    encode,
    make_source,
    receive,
    relock,
    run,
    running,
)
from hypothesis import given
from hypothesis import strategies as st

DATA = np.random.default_rng(0).integers(0, 256, 10_000, np.uint8)


def lengths(samples):
    return [len(payload) for payload in delivered(receive(samples))]


@pytest.mark.parametrize("max_items", [7, 1000, 10_000_000])
def test_bursts_are_the_kernel_s_and_the_last_bytes_go_too(max_items):
    tags = [(100, "mark", 7)]
    out = run(DATA[:250], ici.ofdm_byte_tx(gap=10), tags=tags, max_items=max_items)
    frames = encode([DATA[first : min(first + 96, 250)].tobytes() for first in (0, 96, 192)])
    assert np.array_equal(out.data, np.concatenate([np.pad(frame, (0, 10)) for frame in frames]))
    assert out.tagged("packet_len") == [(0, 1130), (1130, 1130), (2260, len(frames[2]) + 10)]
    assert out.tagged("mark") == [(1130, 7)]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ([(0, 9000)], [4095, 4095, 810, 500, 500]),
        ([(600, 3000), (700, 4000), (9990, 96)], [500, 100, 100, 4000, *[500] * 10, 290, 10]),
        ([(0, 0), (500, "long"), (1000, -4)], [500] * 20),
    ],
    ids=["too long", "cut short", "unsound"],
)
def test_length_tags_cut_the_packets(tags, expected):
    tags = [(offset, "len", value) for offset, value in tags]
    assert lengths(run(DATA, ici.ofdm_byte_tx(None, 500, "len"), tags=tags).data) == expected


@given(
    st.lists(st.integers(1, 700), min_size=1, max_size=8),
    st.sampled_from([33, 5000]),
    st.booleans(),
)
def test_packets_come_out_as_they_went_in(packet_lens, max_items, continuous):
    starts = np.cumsum([0, *packet_lens]).tolist()
    tags = [(start, "packet_len", n) for start, n in zip(starts, packet_lens, strict=False)]
    chain = ici.ofdm_byte_tx(continuous=continuous), ici.ofdm_byte_rx()
    out = run(DATA[: starts[-1]], *chain, tags=tags, max_items=max_items, dtype=np.uint8)
    assert np.array_equal(out.data, DATA[: starts[-1]])
    assert [tag for tag in out.tags if tag[1] == "packet_len"] == tags
    assert out.tagged("packet_num") == [(start, seq) for seq, start in enumerate(starts[:-1])]


def test_they_fit_the_stock_chain():
    """Its tagger promises a whole last packet."""
    tagger = blocks.stream_to_tagged_stream(1, 1, 96, "packet_len")
    chain = ici.ofdm_byte_tx(), ici.channel(cfo=3.3, snr_db=25), ici.ofdm_byte_rx(None, "")
    out = run(DATA, tagger, *chain, dtype=np.uint8)
    assert np.array_equal(out.data, DATA) and not out.tags


def test_a_repeating_source_is_held_back_and_loses_nothing():
    flowgraph, source, sink = gr.top_block(), make_source(DATA, repeat=True), blocks.vector_sink_b()
    chain = ici.ofdm_byte_tx(), ici.ofdm_byte_rx(), blocks.head(1, 100 * len(DATA))
    flowgraph.connect(source, *chain, sink)
    flowgraphs.run(flowgraph, TIMEOUT_S)
    assert np.array_equal(sink.data(), np.tile(DATA, 100))
    assert source.nitems_written(0) < 100 * len(DATA) + 1_000_000


@pytest.mark.parametrize("continuous", [False, True])
def test_a_lone_packet_does_not_wait(continuous):
    flowgraph, source, sink = (
        gr.top_block(),
        LiveSource(DATA, [(0, "packet_len", 5)]),
        blocks.vector_sink_b(),
    )
    flowgraph.connect(source, ici.ofdm_byte_tx(continuous=continuous), ici.ofdm_byte_rx(), sink)
    with running(flowgraph):
        source.give(5)
        flowgraphs.await_count(lambda: len(sink.data()), 5, 10)
    assert np.array_equal(sink.data(), DATA[:5])


def test_half_a_packet_outlasts_lock_and_unlock():
    flowgraph, source, sink = gr.top_block(), LiveSource(DATA[:96]), blocks.vector_sink_c()
    flowgraph.connect(source, transmitter := ici.ofdm_byte_tx(), sink)
    with running(flowgraph):
        source.give(50)
        flowgraphs.await_count(lambda: transmitter.nitems_read(0), 50, TIMEOUT_S)
        relock(flowgraph)
        source.close()
        flowgraphs.wait(flowgraph, TIMEOUT_S)
    assert delivered(receive(np.array(sink.data()))) == [DATA[:96].tobytes()]
