"""Loss, as it is judged from sequence numbers."""

import time

import numpy as np
import pytest
from gnuradio import blocks, gr, ici
from gnuradio.ici import flowgraphs
from gnuradio.ici.lab.loopback import run_link
from gnuradio.ici.packets import Tally
from harness import TIMEOUT_S, encode, make_source, running
from hypothesis import given
from hypothesis import strategies as st


def counted(numbers):
    tally = Tally()
    for seq in numbers:
        tally.add({"seq": int(seq) % 65536, "crc_ok": True, "cfo": 0.0, "snr_db": 20.0})
    return tally.n_sent


@given(st.integers(0, 65535), st.lists(st.sampled_from([1, 1, 1, 2, 3, 40, 900]), max_size=200))
def test_one_transmitter_s_gaps_all_count(first, steps):
    assert counted(np.cumsum([first, *steps])) == 1 + sum(steps)


@given(st.lists(st.integers(0, 65000), min_size=2, max_size=4), st.sampled_from([1, 3, 100]))
def test_stations_that_take_turns_lose_nothing(firsts, turn_len):
    numbers = [
        first + turn * turn_len + index
        for turn in range(5)
        for first in firsts
        for index in range(turn_len)
    ]
    assert counted(numbers) == len(numbers)


def test_two_stations_losses_add_up(rng):
    numbers = np.c_[np.arange(2000), np.arange(7000, 9000)].ravel()
    is_heard = rng.random(4000) > 0.2
    is_heard[[0, 1, -2, -1]] = True
    assert counted(numbers[is_heard]) == 4000


def test_a_long_run_and_a_restart(rng):
    numbers = np.flatnonzero(rng.random(200_000) > 0.1)
    first, again = numbers[-1] - numbers[0] + 1, numbers[1000] - numbers[0] + 1
    assert counted([*numbers, *numbers[:1001]]) == first + again


@pytest.mark.parametrize(("every", "loss"), [(10, 0.1), (2, 0.5), (1, 1)])
def test_recent_loss_counts_a_damaged_header_once(rng, every, loss):
    frames = encode([bytes(96)] * 101)
    for frame in frames[1::every]:
        frame[320:480] = 0.18 * rng.standard_normal(320).view(complex)
    flowgraph, receiver, meter = gr.top_block(), ici.ofdm_rx(), ici.packet_meter()
    flowgraph.connect(make_source(np.concatenate(frames)), receiver)
    for port in ("out", "stats"):
        flowgraph.msg_connect(receiver, port, meter, "in")
    flowgraphs.run(flowgraph, TIMEOUT_S)
    assert meter.recent_loss() == pytest.approx(loss, abs=0.01)


def test_send_all_counts_what_is_still_waiting():
    flowgraph, transmitter = gr.top_block(), ici.ofdm_tx()
    flowgraph.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
    assert flowgraphs.send_all(transmitter, [b"x", b"", b"y"]) == 2
    with running(flowgraph):
        assert [flowgraphs.send_all(transmitter, [b"x"] * 300) for _ in range(2)] == [302, 602]
        flowgraphs.close(transmitter)
        flowgraphs.wait(flowgraph, TIMEOUT_S)
    assert transmitter.n_sent() == 602


def test_a_slow_reader_holds_the_simulated_link_back():
    n_sent, leads = 0, []

    def read_slowly(_report):
        time.sleep(0.001 * (len(leads) < 1500))
        leads.append(n_sent - len(leads))

    def payloads():
        nonlocal n_sent
        for n_sent in range(1, 6001):
            yield b"%d" % n_sent

    tally = run_link(ici.LinkConfig(), payloads(), on_frame=read_slowly)
    assert tally.n_delivered == 6000 and max(leads) < 3000
