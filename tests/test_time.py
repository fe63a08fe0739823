"""Times and breaks from a radio's tags, and a packet's way to the air."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ici
from gnuradio.ici import flowgraphs, kernels
from gnuradio.ici.packets import to_pdu, to_report
from harness import TIMEOUT_S, encode, make_source, messages, run

RATE = 2e6
EPOCH_S = 1_800_000_000
FRAMES = np.concatenate(encode([bytes(96)] * 20))


def stamp(position):
    whole, rest = divmod(position + 1_990_000, int(RATE))
    return EPOCH_S + whole, rest / RATE


def hear(samples, tags):
    receiver = ici.ofdm_rx()
    out = run(samples, receiver, tags=tags, ports=["stats"])
    return receiver, [to_report(message) for message in out.messages["stats"]]


@pytest.mark.parametrize(
    "keys", [("rx_time",), ("rx_rate",), ("rx_freq",), ("rx_time", "rx_rate", "rx_freq")], ids=str
)
def test_tags_that_show_no_change_are_no_break(keys):
    tags = [
        (at, key, {"rx_time": stamp(at), "rx_rate": RATE, "rx_freq": 915e6}[key])
        for at in range(0, len(FRAMES), 999)
        for key in keys
    ]
    receiver, _ = hear(FRAMES, tags)
    assert (receiver.n_delivered(), receiver.n_breaks()) == (20, 0)


def test_soapy_s_mark_is_counted_but_costs_no_sound_frame():
    tags = [(at, key, 1e6) for at in (0, 5000) for key in ("rx_rate", "rx_freq")]
    receiver, reports = hear(FRAMES, tags)
    assert (receiver.n_delivered(), receiver.n_breaks()) == (20, 1)
    assert not any("rx_time" in report for report in reports)


@pytest.mark.parametrize("n_lost", [1, 3000])
def test_each_frame_has_its_time_across_an_overflow(n_lost):
    tags = [(0, "rx_time", stamp(0)), (0, "rx_rate", RATE), (5000, "rx_time", stamp(5000 + n_lost))]
    receiver, reports = hear(np.delete(FRAMES, np.s_[5000 : 5000 + n_lost]), tags)
    assert receiver.n_breaks() == 1 and reports[-1]["seq"] == 19
    for report in reports:
        assert report["rx_time"] == pytest.approx(stamp(1120 * report["seq"]), abs=1e-9)


def test_gapless_file_meta_recording_loses_nothing(here):
    flowgraph = gr.top_block()
    sink = blocks.file_meta_sink(8, "x.dat", RATE, 1, blocks.GR_FILE_FLOAT, True, 5000)
    flowgraph.connect(make_source(FRAMES), sink)
    flowgraphs.run(flowgraph, TIMEOUT_S)
    sink.close()
    flowgraph, receiver, inbox = gr.top_block(), ici.ofdm_rx(), blocks.message_debug()
    flowgraph.connect(blocks.file_meta_source("x.dat"), receiver)
    flowgraph.msg_connect(receiver, "out", inbox, "store")
    flowgraphs.run(flowgraph, TIMEOUT_S)
    times = [sum(to_report(message)["rx_time"]) for message in messages(inbox)]
    assert times == pytest.approx(1120 * np.arange(20) / RATE) and receiver.n_breaks() == 0


def test_clock_learns_the_rate_behind_a_decimator():
    clock = kernels.StreamClock()
    breaks = [clock.take_tags(at, stamp(at), 4 * RATE) for at in range(0, 40_000, 10_000)]
    assert breaks == [False, True, False, False]
    assert clock.time_at(35_000) == pytest.approx(stamp(35_000), abs=1e-9)
    assert clock.take_tags(40_000, stamp(40_010), 4 * RATE)


@pytest.mark.parametrize("value", ["noon", (1, 2, 3), float("nan"), (1e300, 0.5)], ids=str)
def test_time_that_cannot_be_read_is_a_break_and_no_time(value):
    receiver, reports = hear(FRAMES, [(0, "rx_rate", RATE), (1120, "rx_time", value)])
    assert (receiver.n_delivered(), receiver.n_breaks()) == (20, 1)
    assert not any("rx_time" in report for report in reports)


@pytest.mark.parametrize("burst_tags", ["packet_len", "sob_eob"])
def test_tx_time_reaches_its_burst(burst_tags):
    transmitter = ici.ofdm_tx(burst_tags=burst_tags)
    flowgraphs.send(transmitter, b"now")
    later = pmt.cons(pmt.to_pmt({"other": 1, "tx_time": (5, 0.5)}), pmt.cdr(to_pdu(b"later")))
    transmitter._post(pmt.intern("in"), later)
    flowgraphs.send(transmitter, b"now")
    flowgraphs.close(transmitter)
    assert run(None, transmitter, max_items=100).tagged("tx_time") == [(560, (5, 0.5))]


def test_idle_zeros_do_not_queue_up_ahead_of_a_packet():
    flowgraph, transmitter = gr.top_block(), ici.ofdm_tx(continuous=True)
    receiver, throttle = ici.ofdm_rx(), blocks.throttle(8, 48e3)
    flowgraph.connect(transmitter, throttle, receiver)
    flowgraph.start()
    try:
        flowgraphs.await_count(lambda: throttle.nitems_read(0), 20_000, 20)
        n_written = transmitter.nitems_written(0)
        n_waiting = n_written - throttle.nitems_read(0)
        flowgraphs.send(transmitter, b"now")
        flowgraphs.await_count(receiver.n_delivered, 1, 20)
        flowgraphs.close(transmitter)
        flowgraphs.wait(flowgraph, TIMEOUT_S)
    finally:
        flowgraph.stop()
    assert n_waiting < 8192  # of the 65536 that the buffer holds
