"""What every block promises, whatever it computes."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pmt
import pytest
import wifi_frames
from gnuradio import blocks, gr, ici
from gnuradio.ici import flowgraphs, kernels
from harness import (
    TIMEOUT_S,
    LiveSource,
    encode,
    make_sink,
    make_source,
    read_sink,
    relock,
    restart,
    run,
    running,
    wake,
)
from real_air import band, tone
from signals import air, ofdm, qpsk, through

_OTHER_RNG = np.random.default_rng(1)
RNG = np.random.default_rng(0)
FRAMES = air(RNG, encode([RNG.bytes(20) for _ in range(4)]), 25, 1.3, gap=160)[
    :-3
]  # no whole number of vectors
SPOILED = np.tile(FRAMES, 4)
SPOILED += 0.25 * (
    tone(_OTHER_RNG, len(SPOILED), 9.3, 3) + band(_OTHER_RNG, len(SPOILED), 30.5, -6)
)
WIFI = air(_OTHER_RNG, [wifi_frames.frame(wifi_frames.with_fcs(bytes(16)), 24)] * 4, 25, gap=160)
VECTORS = qpsk(RNG, 50, 64)
SYMBOLS = through(RNG, ofdm(VECTORS, 16), 0.2, 25)
PERIODIC = through(_OTHER_RNG, np.tile(VECTORS[0, :16], 250), 0.2, 25)
STEPS = RNG.integers(0, 4, (50, 64), np.uint8)
WEIGHTS = ici.pulses.get("rc").weights(64, 80)
PILOTS = np.arange(-28, 32, 8)


@dataclass
class Case:
    make: Callable
    data: np.ndarray
    n_out: int | None = None  # None: as many as went in
    moved_tag: int | None = 10  # where a tag on item 10 comes out
    dtype: type = np.complex64
    setters: dict = field(default_factory=dict)
    n_held: int = 0  # at a burst's end: docs/blocks.md says why
    has_memory: bool = False  # its noise or its estimate outlasts a stream


def estimator(method, **settings):
    return Case(lambda: ici.cfo_estimator(method=method, n_symbols=8, **settings), SYMBOLS)


CASES = {
    "cfo_injector": Case(
        lambda: ici.cfo_injector(64, 0.3, 1e-5, 0.01),
        FRAMES,
        setters={"set_cfo": 1, "set_drift": 0, "set_phase_noise": 0.1},
    ),
    "cfo_corrector": Case(lambda: ici.cfo_corrector(64, 0.3), FRAMES, setters={"set_cfo": 1}),
    "frame_sync": Case(ici.frame_sync, FRAMES),
    **{
        method: estimator(method)
        for method in ("cyclic_prefix", "cyclic_prefix_blind", "cyclic_prefix_loop")
    },
    **{method: replace(estimator(method), data=PERIODIC) for method in ("repeated", "moose")},
    "carrier_placer": Case(ici.carrier_placer, VECTORS.ravel()[:2400], 54, 2),
    "carrier_picker": Case(ici.carrier_picker, VECTORS, 46 * 48, 8 * 48),
    "symbol_shaper": Case(
        ici.symbol_shaper, VECTORS, 4000, 800, setters={"set_config": ici.SymbolConfig(pulse="rc")}
    ),
    "symbol_receiver": Case(
        ici.symbol_receiver, SYMBOLS, 50, 0, setters={"set_config": ici.SymbolConfig(pulse="rc")}
    ),
    "classen": estimator("classen", pilot_carriers=PILOTS, pilot_symbols=VECTORS[:, PILOTS]),
    **{
        method: estimator(method, training=ofdm(VECTORS[:2], 16))
        for method in ("ekf", "ekf_one_state", "ekf_tracking")
    },
    "ofdm_rx": Case(ici.ofdm_rx, FRAMES, 4 * 96, None, has_memory=True),
    "ofdm_byte_rx": Case(ici.ofdm_byte_rx, FRAMES, 4 * 20, None, np.uint8, has_memory=True),
    "wifi_rx": Case(ici.wifi_rx, WIFI, 4 * 96, None, has_memory=True),
    "cleanup": Case(ici.cleanup, SPOILED, has_memory=True),
    "cleanup, holding back": Case(lambda: ici.cleanup(hold_len=5000), SPOILED, has_memory=True),
    "frame_sync under interference": Case(ici.frame_sync, SPOILED),
    "dc_remover": Case(ici.dc_remover, FRAMES + 1, has_memory=True),
    "clock_offset": Case(lambda: ici.clock_offset(10_000), FRAMES, round(len(FRAMES) / 1.01)),
    "channel": Case(
        lambda: ici.channel(64, 0.3, 20, echoes=[1, 0.5], doppler=0.01, dc=1, iq_gain_db=1),
        FRAMES,
        setters={"set_cfo": 1, "set_snr_db": 10, "set_dc": 2},
        has_memory=True,
    ),
    "channel that measures": Case(
        lambda: ici.channel(64, 0.3, 40, signal_power=None, dc=0.1, tones=[(3, -20)]),
        FRAMES,
        has_memory=True,
    ),
    "channel with moving paths": Case(
        lambda: ici.channel(echoes=[0, 1, 0, 0.5j], doppler=0.01, fading="independent"),
        FRAMES,
        has_memory=True,
    ),
    "channel with interference": Case(
        lambda: ici.channel(tones=[(10.3, 0)], neighbours=[(-30.5, 0)], impulses=(0.01, 6)),
        FRAMES,
        setters={"set_tones": [(3, 6)], "set_neighbours": [(9, 3)], "set_impulses": (0.1, 0)},
        has_memory=True,
    ),
    "stock_rx_frontend": Case(ici.stock_rx_frontend, FRAMES, has_memory=True),
    "self_cancel_mapper": Case(lambda: ici.self_cancel_mapper(128), VECTORS),
    "self_cancel_demapper": Case(lambda: ici.self_cancel_demapper(64, 4), VECTORS),
    "pulse_shaper": Case(
        lambda: ici.pulse_shaper(64, WEIGHTS, 6), VECTORS, 50 * 74 + 6, 740, n_held=6
    ),
    "pulse_receiver": Case(lambda: ici.pulse_receiver(64, WEIGHTS), SYMBOLS, 50, 0),
    "ici_equalizer": Case(
        lambda: ici.ici_equalizer(64, 9, 0.2, 80), VECTORS, setters={"set_cfo": 0.1}
    ),
    "ici_equalizer on a pilot": Case(lambda: ici.ici_equalizer(64, 5, pilot_carrier=3), VECTORS),
    "differential_encoder": Case(lambda: ici.differential_encoder(64, 4), STEPS, 51, 11),
    "hfmsdd": Case(
        lambda: ici.hfmsdd(64, 4, 4), kernels.differential_encode(STEPS, 4), 50, 9, np.uint8
    ),
    "symbol_fft": Case(lambda: ici.symbol_fft(64, 16, range(-8, 8)), SYMBOLS, 50, 0),
    "blind_dpsk_rx": Case(
        lambda: ici.blind_dpsk_rx(64, 16, range(-8, 8), 4, n_symbols=16),
        SYMBOLS,
        49,
        0,
        np.uint8,
        n_held=1,
    ),
}
each_block = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


def cases_but(*names):
    kept = {name: case for name, case in CASES.items() if name not in names}
    return pytest.mark.parametrize("case", kept.values(), ids=kept)


def burst_tags(kind, edges):
    """Tags for bursts that lie back to back between the edges."""
    if kind == "packet_len":
        return [(start, kind, end - start) for start, end in pairwise(edges)]
    return [(end - 1, kind, True) for end in edges[1:]]


each_burst_tag = pytest.mark.parametrize("kind", ["packet_len", "tx_eob"])


@each_block
@pytest.mark.parametrize("has_bursts", [False, True], ids=["stream", "bursts"])
def test_output_and_tags_do_not_depend_on_the_cuts(case, has_bursts):
    edges = [0, 3, len(case.data) // 3, len(case.data) // 2 + 1] if has_bursts else []
    tags = [(10, "mark", 7), *burst_tags("packet_len", edges)]

    def output(max_items):
        return run(case.data, case.make(), tags=tags, max_items=max_items, dtype=case.dtype)

    whole = output(10_000_000)
    assert len(whole.data) == (case.n_out or len(case.data))
    assert whole.tagged("mark") == ([] if case.moved_tag is None else [(case.moved_tag, 7)])
    for max_items in (1, 7, 1000):
        cut = output(max_items)
        np.testing.assert_allclose(cut.data, whole.data, atol=1e-6)
        assert sorted(cut.tags) == [
            (offset, key, pytest.approx(value, abs=1e-6))
            for offset, key, value in sorted(whole.tags)
        ]


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e-41])
@cases_but("differential_encoder")
def test_recovers(case, value):
    clean = np.concatenate([case.data] * 3)
    spoiled = clean.copy()
    spoiled[len(case.data) // 3 : len(case.data) // 2] = value
    expected, got = (run(data, case.make(), dtype=case.dtype) for data in (clean, spoiled))
    n_last = len(expected.data) // 4
    np.testing.assert_allclose(
        np.abs(got.data[-n_last:]), np.abs(expected.data[-n_last:]), atol=0.05
    )
    late = [
        [value for offset, value in out.tagged("ici_cfo") if offset > len(out.data) - n_last]
        for out in (expected, got)
    ]
    assert late[1] == pytest.approx(late[0], abs=0.01)


@each_block
def test_restart_lock_and_setters(case):
    flowgraph, block = gr.top_block(), case.make()
    sink = blocks.null_sink(item_size(block))
    flowgraph.connect(make_source(case.data, repeat=True), block, sink)
    stopping = threading.Event()

    def turn_the_knobs():
        while case.setters and not stopping.wait(0.0005):
            for name, value in case.setters.items():
                getattr(block, name)(value)

    def await_more():
        before = sink.nitems_read(0)
        flowgraphs.await_count(lambda: sink.nitems_read(0), before + 200, TIMEOUT_S)
        assert sink.nitems_read(0) > before

    knobs = threading.Thread(target=turn_the_knobs)
    knobs.start()
    try:
        for _ in range(2):
            flowgraph.start()
            await_more()
            flowgraph.lock()
            flowgraph.unlock()
            await_more()
            flowgraph.stop()
            flowgraphs.wait(flowgraph, TIMEOUT_S)
    finally:
        stopping.set()
        knobs.join()
        flowgraph.stop()


def item_size(block):
    return block.output_signature().sizeof_stream_item(0)


@each_block
def test_a_new_run_owes_nothing_to_one_that_was_cut_short(case):
    flowgraph, block = gr.top_block(), case.make()
    flowgraph.connect(
        make_source(case.data, [(10, "stale", 1)], repeat=True),
        block,
        blocks.head(item_size(block), 37),
        blocks.null_sink(item_size(block)),
    )
    flowgraphs.run(flowgraph, TIMEOUT_S, 101)
    flowgraph.disconnect_all()

    fresh, again = (
        run(case.data, each, tags=[(10, "mark", 7)], dtype=case.dtype)
        for each in (case.make(), block)
    )
    assert again.data.shape == fresh.data.shape
    assert sorted(tag[:2] for tag in again.tags) == sorted(tag[:2] for tag in fresh.tags)
    if not case.has_memory:  # an oscillator's phase runs on, so only the sizes agree
        np.testing.assert_allclose(np.abs(again.data), np.abs(fresh.data), atol=1e-4)


def await_rest(block, n_items, sink):
    """Until `block` has taken `n_items`, and all that came of them is in the sink."""
    flowgraphs.await_count(lambda: block.nitems_read(0), n_items, TIMEOUT_S)
    wake(block)  # it takes this message only once its work is done
    flowgraphs.await_count(lambda: block.nmsgs(pmt.intern("system")) == 0, True, TIMEOUT_S)
    flowgraphs.await_count(lambda: sink.nitems_read(0), block.nitems_written(0), TIMEOUT_S)


# A hierarchical block does not show when its buffers are empty.
@cases_but(
    *(name for name in CASES if name.startswith("channel")),
    "stock_rx_frontend",
    "blind_dpsk_rx",
    "symbol_shaper",
    "symbol_receiver",
)
def test_lock_and_unlock_lose_nothing_that_a_block_holds(case):
    tags = [(10, "mark", 7)]
    flowgraph, block = gr.top_block(), case.make()
    source, sink = LiveSource(case.data, tags), make_sink(block, case.dtype)
    flowgraph.connect(source, block, sink)
    with running(flowgraph):
        for n_items in (len(case.data) // 3, len(case.data) // 2):
            source.give(n_items)
            await_rest(block, n_items, sink)
            flowgraph.lock()
            flowgraph.unlock()
        source.close()
        flowgraphs.wait(flowgraph, TIMEOUT_S)
    whole, got = (
        run(case.data, case.make(), tags=tags, dtype=case.dtype),
        read_sink(sink, block, case.dtype),
    )
    np.testing.assert_allclose(got.data, whole.data, atol=1e-6)
    # GNU Radio counts offsets from the last unlock().
    assert sorted(tag[1] for tag in got.tags) == sorted(tag[1] for tag in whole.tags)


@pytest.mark.parametrize(
    "make_receiver",
    [
        lambda: ici.pulse_receiver(64, np.arange(80) >= 16, prefix_len=16),
        lambda: ici.symbol_fft(64, 16, range(64)),
    ],
    ids=["pulse_receiver", "symbol_fft"],
)
@pytest.mark.parametrize("interrupt", [restart, relock])
def test_symbols_stay_aligned_when_buffers_are_emptied(make_receiver, interrupt):
    flowgraph, probe = gr.top_block(), blocks.probe_signal_vc(64)
    flowgraph.connect(
        make_source(VECTORS[:1], repeat=True),
        ici.pulse_shaper(64, np.ones(80), prefix_len=16),
        ici.cfo_corrector(),
        blocks.copy(gr.sizeof_gr_complex),
        make_receiver(),
        probe,
    )
    with running(flowgraph):
        for _ in range(5):
            flowgraphs.await_count(lambda: probe.nitems_read(0), 10, TIMEOUT_S)
            np.testing.assert_allclose(probe.level(), VECTORS[0], atol=1e-4)
            interrupt(flowgraph)


@each_block
@each_burst_tag
def test_end_of_a_lone_burst_is_not_held(case, kind):
    flowgraph, block = gr.top_block(), case.make()
    source = LiveSource(case.data, burst_tags(kind, [0, len(case.data)]))
    sink = blocks.null_sink(item_size(block))
    flowgraph.connect(source, block, sink)
    with running(flowgraph):
        source.give(len(case.data))
        n_out = (case.n_out or len(case.data)) - case.n_held
        flowgraphs.await_count(lambda: sink.nitems_read(0), n_out, 10)


class SlowReader(gr.basic_block):
    """Notes if the end is announced while messages wait. GNU Radio may then drop them."""

    def __init__(self):
        super().__init__("slow_reader", None, None)
        self.n_taken, self.was_overtaken = 0, False
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, _message):
        if self.n_taken == 0:
            time.sleep(0.03)  # long enough for a sender that does not wait to end
        self.n_taken += 1
        is_told_to_end = self.finished() or self.nmsgs(pmt.intern("system")) > 0
        self.was_overtaken |= is_told_to_end and self.nmsgs(pmt.intern("in")) > 0


def message_ports(block):
    ports = block.message_ports_out()
    return [pmt.symbol_to_string(pmt.vector_ref(ports, i)) for i in range(pmt.length(ports))]


@pytest.mark.parametrize(
    ("name", "port"),
    [(name, port) for name, case in CASES.items() for port in message_ports(case.make())],
)
def test_last_messages_reach_their_reader(name, port):
    case, n_copies = CASES[name], 3
    data = np.concatenate([case.data] * n_copies)
    tags = [(copy * len(case.data), "ici_frame", copy) for copy in range(n_copies)]
    flowgraph, block, reader = gr.top_block(), case.make(), SlowReader()
    flowgraph.connect(make_source(data, tags), block, blocks.null_sink(item_size(block)))
    flowgraph.msg_connect(block, port, reader, "in")
    flowgraphs.run(flowgraph, TIMEOUT_S)
    sent = run(data, case.make(), tags=tags, ports=[port], dtype=case.dtype).messages[port]
    assert reader.n_taken == len(sent) >= n_copies
    assert not reader.was_overtaken


@pytest.mark.parametrize(("gap", "first_seq"), [(0, 0), (10_000_000, 1)], ids=["frame", "gap"])
def test_transmitter_that_was_cut_short_starts_with_a_whole_burst(gap, first_seq):
    """Only a frame that was itself cut is sent again."""
    payloads = [bytes(4095), b"next"]
    config = ici.LinkConfig(modulation="bpsk", self_cancel=2)
    frames, transmitter = encode(payloads, config), ici.ofdm_tx(config, gap)
    for payload in payloads:
        flowgraphs.send(transmitter, payload)
    n_first_run = len(frames[0]) if gap else 1  # the rest of a frame does not fit the buffer
    run(None, transmitter, blocks.head(gr.sizeof_gr_complex, n_first_run))
    frame = frames[first_seq]
    flowgraphs.close(transmitter)
    out = run(None, transmitter, blocks.head(gr.sizeof_gr_complex, len(frame)))
    assert out.tags == [(0, "packet_len", len(frame) + gap)]
    assert np.array_equal(out.data, frame)


@pytest.mark.parametrize("continuous", [False, True])
def test_closed_transmitter_ends_after_lock_and_unlock(continuous):
    flowgraph, transmitter = gr.top_block(), ici.ofdm_tx(gap=100_000, continuous=continuous)
    valve, sink = blocks.throttle(gr.sizeof_gr_complex, 1e5), blocks.null_sink(gr.sizeof_gr_complex)
    flowgraph.connect(transmitter, valve, sink)
    for _ in range(100):
        flowgraphs.send(transmitter, b"x")
    flowgraphs.close(transmitter)
    with running(flowgraph):
        flowgraphs.await_count(transmitter.finished, True, TIMEOUT_S)
        valve.set_sample_rate(1e12)
        relock(flowgraph)
        relock(flowgraph)
        flowgraphs.wait(flowgraph, TIMEOUT_S)
    assert transmitter.n_sent() == 100

    with running(flowgraph):  # a new run finds it open again
        for n_sent in (101, 102):
            flowgraphs.send(transmitter, b"x")
            flowgraphs.await_count(transmitter.n_sent, n_sent, TIMEOUT_S)


@pytest.mark.parametrize(
    ("make", "arguments", "named"),
    [
        (ici.cfo_injector, (63, 0), "fft_len"),
        (ici.cfo_injector, (64, np.nan), "cfo"),
        (ici.cfo_injector, (64, 0, np.inf), "drift"),
        (ici.cfo_injector, (64, 0, 0, -1), "phase_noise"),
        (ici.cfo_injector, (64, 0, 0, 0, -1), "seed"),
        (ici.cfo_corrector, (65536,), "fft_len"),
        (ici.frame_sync, (72,), "fft_len"),
        (ici.frame_sync, (64, -1), "max_cfo"),
        (ici.frame_sync, (64, 16, 1), "threshold"),
        (ici.frame_sync, (64, 16, 0.5, [1] * 10), "sync_word"),
        (ici.cfo_estimator, (64, 0), "cp_len"),
        (ici.cfo_estimator, (64, 16, "guess"), "method"),
        (ici.cfo_estimator, (64, 16, "ekf"), "training"),
        (ici.cfo_estimator, (64, 16, "classen"), "pilot_carriers"),
        (lambda: ici.cfo_estimator(interval=5), (), "interval"),
        (ici.ofdm_tx, (None, -1), "gap"),
        (ici.ofdm_tx, (None, 0, False, 1, "both"), "burst_tags"),
        (ici.ofdm_rx, (64,), "config"),
        (ici.ofdm_byte_tx, (None, 4096), "packet_len"),
        (ici.ofdm_byte_rx, (64,), "config"),
        (ici.file_sender, (__file__, 4080), "packet_len"),
        (ici.file_sender, (__file__, 96, -1), "spare"),
        (ici.file_saver, (__file__,), "not a folder"),
        (ici.cleanup, (True, 3), "weakest_tone_db"),
        (ici.cleanup, (True, -15, 0.5), "widest_band"),
        (lambda: ici.cleanup(hold_len=-1), (), "hold_len"),
        (ici.dc_remover, (3,), "memory_len"),
        (ici.clock_offset, (1e6,), "ppm"),
        (ici.error_rate, (0,), "vlen"),
        (ici.self_cancel_mapper, (64, 3), "n_carriers.*63 and 66"),
        (ici.self_cancel_demapper, (64, 1), "group"),
        (ici.self_cancel_mapper, (64, 4, "symmetric"), "group"),
        (ici.self_cancel_mapper, (64, 2, "other"), "scheme"),
        (ici.pulse_shaper, (64, [1] * 63), "weights"),
        (ici.pulse_shaper, (64, [np.nan] * 64), "weights"),
        (ici.pulse_receiver, (64, [1] * 80, 17), "overlap"),
        (ici.ici_equalizer, (64, 8), "n_taps"),
        (ici.ici_equalizer, (64, 9, 0, 0, 32), "pilot_carrier"),
        (ici.differential_encoder, (0, 4), "n_carriers"),
        (ici.hfmsdd, (28, 3), "order"),
        (ici.hfmsdd, (28, 4, 17), "window"),
        (ici.hfmsdd, (28, 4, 3, 64), "hypotheses"),
        (ici.hfmsdd, (28, 4, 3, 11, 0.025), "step must be below 0.025"),
        (ici.hfmsdd, (28, 4, 3, 7, None, 0), "smoothing"),
        (ici.symbol_fft, (64, 16, [64]), "carriers"),
        (ici.packet_source, (4096,), "length"),
        (ici.SymbolConfig, (50,), "fft_len"),
        (ici.SymbolConfig, (64, 0), "cp_len"),
        (ici.SymbolConfig, (64, 16, "dqpsk"), "modulation"),
        (ici.SymbolConfig, (64, 16, "qpsk", None, "both"), "placement"),
        (ici.carrier_placer, (ici.LinkConfig(),), "config"),
        (ici.symbol_source, (None, -1), "seed"),
        (lambda: ici.symbol_shaper().set_config(ici.SymbolConfig(cp_len=8)), (), "weights"),
        (ici.stock_rx_frontend, (64, 16, 16, [1] * 10), "sync_word2"),
        (lambda: ici.channel(bits=1), (), "bits"),
        (lambda: ici.channel(echoes=[0]), (), "echoes"),
        (lambda: ici.channel(snr_db=np.nan), (), "snr_db"),
        (lambda: ici.channel(fading="rician"), (), "fading"),
        (lambda: ici.channel(tones=5), (), "tones"),
        (lambda: ici.channel(tones=(10, 20)), (), "tones.*carrier, level_db"),
        (lambda: ici.channel(tones=[(33, 0)]), (), "carrier of tones"),
        (lambda: ici.channel(tones=[(3, np.nan)]), (), "level_db of tones"),
        (lambda: ici.channel(neighbours=[(3, 0, 0)]), (), "width of neighbours"),
        (lambda: ici.channel(impulses=(2, 26)), (), "rate of impulses"),
        (lambda: ici.channel(impulses=1e-3), (), "impulses"),
        (lambda: ici.channel().set_tones([(3, 0)]), (), "tones"),
        (lambda: ici.channel(neighbours=[(3, 0)]).set_neighbours([(3, 0, 4)]), (), "width"),
        (lambda: ici.channel().set_impulses((0.1, 0)), (), "impulses"),
        (lambda: ici.channel(echoes=[1] * 33, doppler=1, fading="independent"), (), "echoes"),
    ],
)
def test_bad_parameter_is_named(make, arguments, named):
    with pytest.raises(ValueError, match=named):
        make(*arguments)
