import json
import signal
import subprocess
import sys

import pytest
import zmq
from gnuradio.ici.radio import addresses, stats
from harness import GR_ICI, TIMEOUT_S, gr_ici, json_lines, started

SUBSCRIBER = """
import sys, zmq
sys.modules["gnuradio"] = None
socket = zmq.Context().socket(zmq.SUB)
socket.subscribe(b"")
socket.connect("ipc://stats")
print(socket.recv_json()["crc_ok"])
"""


def output(process):
    out, err = process.communicate(timeout=TIMEOUT_S)
    assert process.returncode == 0, err
    return out + err


def test_file_crosses_three_processes(here, rng):
    (here / "sent").write_bytes(data := rng.bytes(96_000))
    with (
        started(
            *GR_ICI, *"rx --device zmq:ipc://after --out got --packets 1000".split()
        ) as receiver,
        started(
            *GR_ICI,
            *"channel --in zmq:ipc://before --out zmq:ipc://after --cfo -7.7 --snr 20 --ppm "
            "20".split(),
        ) as channel,
    ):
        gr_ici("tx --in sent --device zmq:ipc://before")
        assert "1000 delivered" in output(receiver)
        channel.send_signal(signal.SIGINT)
        output(channel)
    assert (here / "got").read_bytes() == data


def test_slow_reader_gets_the_end_of_the_stream(here):
    with (
        zmq.Context() as context,
        context.socket(zmq.PULL) as reader,
        started(*GR_ICI, *"tx --seed 0 --packets 60 --device zmq:ipc://air".split()) as transmitter,
    ):
        reader.rcvhwm, reader.rcvtimeo, reader.linger = 1, 1000 * TIMEOUT_S, 0
        reader.connect("ipc://air")
        n_bytes = len(reader.recv())
        # The rest fits the queues. A transmitter that did not wait would be gone by then.
        with pytest.raises(subprocess.TimeoutExpired):
            transmitter.wait(2)
        while n_bytes < 60 * 1520 * 8:
            n_bytes += len(reader.recv())
        assert n_bytes == 60 * 1520 * 8 and "60 frames sent" in output(transmitter)


def test_ctrl_c_says_that_the_reader_is_behind(here):
    with (
        zmq.Context() as context,
        context.socket(zmq.PULL) as reader,
        started(*GR_ICI, *"tx --seed 0 --device zmq:ipc://air".split()) as transmitter,
    ):
        reader.rcvhwm, reader.rcvtimeo, reader.linger = 1, 1000 * TIMEOUT_S, 0
        reader.connect("ipc://air")
        for _ in range(3):
            reader.recv()
        with pytest.raises(subprocess.TimeoutExpired):  # meanwhile the queues fill
            transmitter.wait(1)
        transmitter.send_signal(signal.SIGINT)
        assert "had not taken the last" in output(transmitter)


def test_subscribers_come_and_go(here):
    with (
        started(*GR_ICI, *"tx --seed 0 --device zmq:ipc://air".split()) as transmitter,
        started(
            *GR_ICI, *"rx --device zmq:ipc://air --seed 0 --stats ipc://stats".split()
        ) as receiver,
    ):
        with started(sys.executable, "-c", SUBSCRIBER) as plain:
            assert output(plain) == "True\n"
        frames = json_lines(gr_ici("monitor ipc://stats --json --frames 5").out)
        assert len(frames) == 5 and frames[0].keys() >= {
            "start",
            "seq",
            "crc_ok",
            "cfo",
            "cfo_hz",
            "snr_db",
        }
        assert "20 delivered" in gr_ici("monitor ipc://stats --frames 20").out
        for process, summary in ((receiver, "loss 0.00%"), (transmitter, "frames sent")):
            process.send_signal(signal.SIGINT)
            assert summary in output(process)


def test_stalled_subscriber_misses_frames_and_holds_nothing_up(here):
    with (
        stats.publisher("ipc://stats") as publish,
        zmq.Context() as context,
        context.socket(zmq.SUB) as slow,
    ):
        slow.subscribe(b"")
        slow.connect("ipc://stats")
        for _ in range(100 * TIMEOUT_S):
            publish({"seq": -1})
            if slow.poll(10):
                break
        for seq in range(100_000):
            publish({"seq": seq, "padding": "x" * 100})
        kept = []
        while slow.poll(300):
            kept.append(json.loads(slow.recv())["seq"])
    assert 0 in kept and len(kept) < 10 * stats.BACKLOG


@pytest.mark.parametrize("text", ["", "5555", ":5555", "localhost:5555", "tcp://127.0.0.1:5555"])
def test_addresses_default_to_loopback(text):
    assert addresses.zmq_address(text) == "tcp://127.0.0.1:5555"
