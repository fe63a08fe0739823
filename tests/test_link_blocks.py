import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ici
from gnuradio.ici import flowgraphs
from gnuradio.ici.packets import Tally, seeded_payload, to_report
from harness import TIMEOUT_S, delivered, encode, make_source, messages, receive, run, running
from real_air import tone
from signals import air, noise


def loaded(payloads, **settings):
    transmitter = ici.ofdm_tx(**settings)
    for payload in payloads:
        flowgraphs.send(transmitter, payload)
    flowgraphs.close(transmitter)
    return transmitter


def listen(*chain, max_items=10_000_000):
    """Ends the chain in an ofdm_rx without its stream output. Gives it, its PDUs and its stats."""
    flowgraph, receiver, inboxes = (
        gr.top_block(),
        ici.ofdm_rx(),
        [blocks.message_debug() for _ in range(2)],
    )
    flowgraph.connect(*chain, receiver)
    for port, inbox in zip(("out", "stats"), inboxes, strict=True):
        flowgraph.msg_connect(receiver, port, inbox, "store")
    flowgraphs.run(flowgraph, TIMEOUT_S, max_items)
    return receiver, *([to_report(message) for message in messages(inbox)] for inbox in inboxes)


@pytest.mark.parametrize(("n_frames", "max_items"), [(10_000, 10_000_000), (200, 333), (5, 1)])
def test_back_to_back_loopback_loses_nothing(rng, n_frames, max_items):
    payloads = [rng.bytes(96) for _ in range(n_frames)]
    receiver, pdus, stats = listen(
        loaded(payloads), ici.cfo_injector(64, -9.4), max_items=max_items
    )
    assert delivered(pdus) == payloads and receiver.n_delivered() == n_frames
    assert [(frame["seq"], frame["start"]) for frame in stats] == [
        (seq, 1120 * seq) for seq in range(n_frames)
    ]


def test_messages_keep_their_order_across_the_ports(rng):
    frames = encode([rng.bytes(96)] * 10)
    frames[3][600:900] = 0
    flowgraph, receiver, reports = gr.top_block(), ici.ofdm_rx(), []
    meter = ici.packet_meter(on_frame=reports.append)
    flowgraph.connect(make_source(np.concatenate(frames)), receiver)
    for port in ("out", "stats"):
        flowgraph.msg_connect(receiver, port, meter, "in")
    flowgraphs.run(flowgraph, TIMEOUT_S)
    assert [report["seq"] for report in reports] == list(range(10))
    assert meter.tally().loss == pytest.approx(0.1)


def test_stats_are_a_plain_dict():
    (stats,) = run(encode([b"x"])[0], ici.ofdm_rx(), ports=["stats"]).messages["stats"]
    assert pmt.is_dict(stats)
    assert (
        pmt.to_python(stats).items()
        >= {"start": 0, "seq": 0, "crc_ok": True, "length": 1, "modulation": "qpsk"}.items()
    )


def test_last_frame_arrives_when_its_window_passes_the_end():
    frame = encode([b"last"])[0]
    _, pdus, _ = listen(make_source(frame[:-2]))
    assert delivered(pdus) == [b"last"]


def test_bursts_are_tagged_and_padded():
    out = run(None, loaded([b"a", bytes(96)], gap=10, pad_to=100))
    assert out.tags == [(0, "packet_len", 600), (600, "packet_len", 1200)]
    assert np.array_equal(out.data[600:], np.pad(encode([b"a", bytes(96)])[1], (0, 80)))
    assert run(None, loaded([b"a"], burst_tags="sob_eob"), max_items=7).tags == [
        (0, "tx_sob", True),
        (559, "tx_eob", True),
    ]


@pytest.mark.parametrize("continuous", [False, True])
def test_one_packet_crosses_without_a_second(continuous):
    flowgraph, transmitter, receiver = (
        gr.top_block(),
        ici.ofdm_tx(continuous=continuous),
        ici.ofdm_rx(),
    )
    flowgraph.connect(transmitter, receiver)
    for n_runs in (1, 2):
        flowgraph.start()
        for count, modulation in enumerate(("bpsk", "64qam"), 2 * n_runs - 1):
            transmitter.set_modulation(modulation)
            flowgraphs.send(transmitter, b"now")
            flowgraphs.await_count(receiver.n_delivered, count, 20)
            flowgraph.lock()
            flowgraph.unlock()
        flowgraph.stop()
        flowgraphs.wait(flowgraph, TIMEOUT_S)
    assert (receiver.n_delivered(), receiver.n_damaged()) == (4, 0)


@pytest.mark.parametrize("burst_tags", ["packet_len", "sob_eob"])
@pytest.mark.parametrize("clock_ppm", [-300, 300])
def test_each_packet_crosses_every_block_that_holds_samples_alone(burst_tags, clock_ppm):
    flowgraph, transmitter, receiver = (
        gr.top_block(),
        ici.ofdm_tx(burst_tags=burst_tags),
        ici.ofdm_rx(),
    )
    channel = ici.channel(
        64, 0.3, 35, drift=1e-7, phase_noise=1e-3, echoes=[1, 0, 0.5j], doppler=1e-4,
        clock_ppm=clock_ppm, dc=0.1, iq_gain_db=0.2, iq_phase_deg=1, bits=10,
    )  # fmt: skip
    holders = [ici.dc_remover(), ici.stock_rx_frontend(), ici.frame_sync(), ici.cfo_estimator()]
    flowgraph.connect(transmitter, channel, *holders, receiver)
    with running(flowgraph):
        for count, length in enumerate([1, 96, 33, 200, 7, 96], 1):
            flowgraphs.send(transmitter, bytes(length))
            flowgraphs.await_count(receiver.n_delivered, count, 10)


def test_bad_pdus_are_logged_and_counted(capfd):
    transmitter = ici.ofdm_tx()
    for junk in (pmt.intern("text"), pmt.PMT_NIL, pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(3, 0))):
        transmitter._post(pmt.intern("in"), junk)
    for payload in (b"", bytes(4096), bytes(4095)):
        flowgraphs.send(transmitter, payload)
    flowgraphs.close(transmitter)
    assert delivered(listen(transmitter)[1]) == [bytes(4095)]
    assert (transmitter.n_dropped(), transmitter.n_sent(), transmitter.n_queued()) == (5, 1, 0)
    assert "".join(capfd.readouterr()).count("dropped") == 5


def test_flood_is_bounded_and_the_link_goes_on():
    flowgraph, transmitter, receiver = (
        gr.top_block(),
        ici.ofdm_tx(max_queue_bytes=22_400),
        ici.ofdm_rx(),
    )
    flowgraph.connect(transmitter, receiver)
    for _ in range(5000):
        flowgraphs.send(transmitter, bytes(96))
    flowgraph.start()
    flowgraphs.await_count(receiver.n_delivered, 100, 20)
    flowgraphs.send(transmitter, b"after")
    flowgraphs.close(transmitter)
    flowgraphs.wait(flowgraph, TIMEOUT_S)
    assert (transmitter.n_dropped(), receiver.n_delivered()) == (4900, 101)


@pytest.mark.parametrize(("key", "value"), [("rx_time", 1.0), ("rx_rate", 2.0), ("rx_freq", 2.0)])
def test_break_drops_only_the_frames_that_it_hit(rng, key, value):
    payloads = [rng.bytes(96) for _ in range(5)]
    samples = np.delete(air(rng, encode(payloads), 25, gap=0), np.s_[1120 + 700 : 3 * 1120])
    receiver, pdus, stats = listen(make_source(samples, [(0, key, 1.0), (1820, key, value)]))
    assert delivered(pdus) == [payloads[0], *payloads[3:]]
    assert [frame["start"] for frame in stats] == [0, 1120, 1820, 2940]
    assert (receiver.n_breaks(), receiver.n_damaged()) == (1, 1)


def test_symbols_output_is_the_constellation(rng):
    config = ici.LinkConfig(modulation="16qam")
    out = run(
        air(rng, encode([rng.bytes(96)] * 3, config), 35, 2.4, echoes=(1, 0.3j)), ici.ofdm_rx()
    )
    assert out.tagged("ici_frame") == [(0, 0), (192, 1), (384, 2)]
    assert (
        np.abs(out.data[:, None] - ici.kernels.Constellation("16qam").points).min(axis=1).max()
        < 0.12
    )


def test_packet_source_and_meter():
    flowgraph, source, meter = gr.top_block(), ici.packet_source(50, 3, 20), ici.packet_meter(3)
    transmitter, receiver = ici.ofdm_tx(), ici.ofdm_rx()
    flowgraph.msg_connect(blocks.message_strobe(pmt.PMT_T, 1), "strobe", source, "trigger")
    flowgraph.msg_connect(source, "out", transmitter, "in")
    flowgraph.connect(transmitter, receiver)
    for port in ("out", "stats"):
        flowgraph.msg_connect(receiver, port, meter, "in")
    flowgraph.start()
    flowgraphs.await_count(lambda: meter.tally().n_delivered, 20, 20)
    flowgraph.stop()
    flowgraphs.wait(flowgraph, TIMEOUT_S)
    assert (meter.tally().n_bits, meter.tally().ber, meter.recent_loss()) == (8000, 0, 0)


def test_tally_counts_gaps_wraps_and_bit_errors():
    encoder, tally = ici.kernels.FrameEncoder(), Tally(seed=0)
    for seq in (65530, 65531, 65534, 0, 2):
        payload = seeded_payload(0, seq, 10)
        tally.add(
            *receive(
                encoder.encode(bytes([payload[0] ^ 7]) + payload[1:] if seq == 2 else payload, seq)
            )
        )
    assert (tally.n_sent, tally.n_delivered, tally.n_bit_errors) == (9, 5, 3)


def test_reports_of_the_block_are_the_kernel_s(rng):
    config = ici.LinkConfig(report_channel=True)
    samples = air(rng, encode([b"x"] * 3), 20, echoes=(1, 0.3j)).conj()
    found = run(samples, ici.ofdm_rx(config), ports=["out"]).messages["out"]
    for message, expected in zip(found, receive(samples, config), strict=True):
        report = to_report(message)
        np.testing.assert_allclose(report.pop("channel"), expected.pop("channel"))
        assert report == expected and report["iq_swapped"] and report["evm_db"] < -15


@pytest.mark.parametrize(
    "trouble",
    [{"echoes": [0, 0, 0, 1]}, {"neighbours": [(30.5, 20)]}, {"impulses": (1e-3, 26)}],
    ids=str,
)
def test_lone_burst_is_not_held_by_an_echo_or_the_clean_up(trouble):
    flowgraph, receiver = gr.top_block(), ici.ofdm_rx()
    transmitter = ici.ofdm_tx(ici.LinkConfig(fec="conv"))
    flowgraph.connect(transmitter, ici.channel(64, 0.3, 20, **trouble), receiver)
    flowgraph.start()
    try:
        flowgraphs.send_all(transmitter, [bytes(96)] * 12)
        flowgraphs.await_count(receiver.n_delivered, 12, 10)
        flowgraphs.send(transmitter, bytes(96))
        flowgraphs.await_count(receiver.n_delivered, 13, 10)
    finally:
        flowgraph.stop()
        flowgraphs.wait(flowgraph, TIMEOUT_S)
    assert receiver.n_damaged() == 0


def test_cleanup_block_says_what_it_took_out(rng):
    wanted, block = noise(rng, 20_000), ici.cleanup(hold_len=8192)
    out = run(wanted + tone(rng, 20_000, -16, 6), block)
    assert np.mean(np.abs(out.data - wanted) ** 2) < 0.02
    (spur,) = block.interference()["spurs"]
    assert spur == pytest.approx({"frequency": -0.25, "width": 0, "level_dbfs": 6}, abs=0.1)
