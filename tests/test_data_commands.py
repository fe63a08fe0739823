"""Moving data with gr_ici: it arrives whole, or the user is told."""

import os
import pty
import re
import select
import signal
import socket
import subprocess
import sys
import termios
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import ici
from harness import GR_ICI, ROOT, TIMEOUT_S, encode, execute, gr_ici, json_lines, refusal, started
from signals import air

pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture
def photo(here, rng):
    Path("photo.jpg").write_bytes(data := rng.bytes(20_000))
    return data


def test_a_file_arrives_whole_or_not_at_all(photo):
    gr_ici("tx --file photo.jpg --spare 60% --out sent.cf32")
    gr_ici("channel sent.cf32 air.cf32 --cfo 5.3 --snr 14")
    tenths = np.array_split(np.fromfile("air.cf32", np.complex64), 10)
    np.concatenate(tenths[:3]).tofile("few.cf32")
    said = gr_ici("rx few.cf32 --save got", status=1).err
    assert "109 of its 209 packets are missing" in said and not os.listdir("got")
    np.concatenate(tenths[1:4] + tenths[5:]).tofile("enough.cf32")
    assert "saved got/photo.jpg" in gr_ici("rx enough.cf32 --save got").err
    assert Path("got/photo.jpg").read_bytes() == photo


@pytest.mark.parametrize("route", ["pipe", "socket"])
def test_reception_of_a_loop_ends_when_the_file_is_whole(photo, route):
    tx, rx = ("--out -", "- --datatype cf32") if route == "pipe" else ["--device zmq:ipc://air"] * 2
    with started(*GR_ICI, *f"tx --file photo.jpg --loop {tx}".split()) as sender:
        gr_ici(f"rx {rx} --save got", stdin=sender.stdout)
    assert Path("got/photo.jpg").read_bytes() == photo


def test_plain_output_tells_of_its_holes_and_save_of_no_file(rng):
    frames = encode([bytes(10)] * 10)
    air(rng, frames[2:5] + frames[6:], 30).tofile("air.cf32")
    said = gr_ici("rx air.cf32 --out copy --save got", status=1).err
    assert "has holes" in said and "2 before the first" in said and "1 within" in said
    assert "no file in air.cf32" in said


def test_nothing_of_the_user_s_is_destroyed(photo):
    np.zeros(5000, np.complex64).tofile("quiet.cf32")
    gr_ici("rx quiet.cf32 --out photo.jpg")
    gr_ici("link --packets 3 --snr -20 --out photo.jpg")
    for words in (
        "tx --in quiet.cf32 --out photo.jpg",
        "channel quiet.cf32 photo.jpg",
        "estimate quiet.cf32 --preset wifi --corrected photo.jpg",
        "rx quiet.cf32 --preset wifi --pcap photo.jpg",
    ):
        assert "is a .jpg file" in refusal(words)
    assert Path("photo.jpg").read_bytes() == photo


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("tx --in .", "directory"),
        ("tx --in empty", "empty"),
        ("tx --file .", "regular file"),
        ("tx --in udp:70000", "UDP address"),
        ("tx --in empty --loop", "--loop needs --file"),
        ("rx --out nowhere/copy", "does not exist"),
        ("rx --save empty", "not a folder"),
    ],
)
def test_mistakes_show_before_a_radio_opens(words, named):
    Path("empty").touch()
    assert named in refusal(words, "--device", "zmq:no address")


def read_within(stream, timeout_s):
    assert select.select([stream], [], [], timeout_s)[0]
    return os.read(stream.fileno(), 1000)


@pytest.mark.parametrize("route", ["pipe", "socket"])
def test_each_typed_line_arrives_before_the_next(route):
    tx, rx = ("--out -", "- --datatype cf32") if route == "pipe" else ["--device zmq:ipc://air"] * 2
    with (
        started(*GR_ICI, *f"tx --in - --gap 0 {tx}".split(), stdin=subprocess.PIPE) as sender,
        started(*GR_ICI, *f"rx {rx} --out -".split(), stdin=sender.stdout) as receiver,
    ):
        for line in (b"hello\n", b"x\n", b"again\n"):
            os.write(sender.stdin.fileno(), line)
            assert read_within(receiver.stdout, 30) == line


def test_a_datagram_is_a_packet(rng):
    with (
        socket.socket(type=socket.SOCK_DGRAM) as near,
        socket.socket(type=socket.SOCK_DGRAM) as far,
    ):
        far.bind(("127.0.0.1", 0))
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            entry = free.getsockname()
        way = ("--device", "zmq:ipc://air")
        with (
            started(*GR_ICI, "tx", "--in", f"udp:{entry[1]}", *way) as sender,
            started(*GR_ICI, "rx", "--out", f"udp:{far.getsockname()[1]}", *way),
        ):
            deadline = time.monotonic() + 30
            while not select.select([far], [], [], 0.05)[0] and time.monotonic() < deadline:
                near.sendto(b"anyone?", entry)
            sent = [rng.bytes(length) for length in (1, 1316, 5000, 4095)]
            for datagram in sent:
                near.sendto(datagram, entry)
            far.settimeout(30)
            arrivals = (each for each in iter(lambda: far.recv(9000), None) if each != b"anyone?")
            assert [next(arrivals) for _ in range(3)] == [sent[0], sent[1], sent[3]]
            sender.send_signal(signal.SIGINT)
            assert "1 datagrams dropped in all" in sender.communicate(timeout=TIMEOUT_S)[1]


def test_ip_goes_both_ways(no_network):
    if not os.access("/dev/net/tun", os.W_OK):
        pytest.skip("/dev/net/tun cannot be opened here")
    script = [*no_network, sys.executable, ROOT / "examples/ip_link.py"]
    with (
        started(*script, "10.7.0.1/24", "--tx", "zmq:ipc://up", "--rx", "zmq:ipc://down") as one,
        started(*script, "10.7.0.2/24", "--tx", "zmq:ipc://down", "--rx", "zmq:ipc://up") as two,
    ):
        assert all("is up" in end.stdout.readline() for end in (one, two))
        # The other end's refusal can only have come back over the link.
        knock = "import socket; socket.create_connection(('10.7.0.2', 9), 30)"
        inside = ["nsenter", f"--target={one.pid}", "--net"]
        inside += ["--user", "--preserve-credentials"] * (os.geteuid() != 0)
        assert "ConnectionRefused" in execute(*inside, sys.executable, "-c", knock, status=1).err


def test_summary_is_of_the_run(rng):
    frames = encode([bytes(96)] * 40)
    np.r_[air(rng, frames[:30], 30, 1.0), air(rng, frames[30:], 14, -1.0)].tofile("air.cf32")
    snr_db, cfo = re.search(r"SNR (\S+) dB, CFO (\S+)", said := gr_ici("rx air.cf32").err).groups()
    assert (float(snr_db), float(cfo)) == (pytest.approx(26, abs=0.7), pytest.approx(0.5, abs=0.01))
    assert "-1.00 to +1.00 spacings" in said


@pytest.mark.parametrize("settings", ["--amplitude 1", "--self-cancel 4 --packet-len 1500"])
def test_simulated_snr_holds_under_the_peak_limit(settings):
    (summary,) = json_lines(gr_ici(f"link --snr 15 --packets 60 --json {settings}").out)
    assert summary["snr_db"] == pytest.approx(15, abs=0.6)


@pytest.mark.parametrize("amplitude", [0.02, 1])
def test_channel_measures_its_input(amplitude):
    frames = encode(
        [bytes([count]) * 96 for count in range(100)], ici.LinkConfig(amplitude=amplitude)
    )
    sent = np.concatenate([np.pad(frame, (0, 1000)) for frame in frames])
    received = gr_ici("channel - - --datatype cf32 --snr 15", input=sent.tobytes()).stdout
    noise = np.frombuffer(received, np.complex64) - sent
    snr = np.mean(np.abs(np.concatenate(frames)) ** 2) / np.mean(np.abs(noise) ** 2)
    assert 10 * np.log10(snr) == pytest.approx(15, abs=0.2)


def test_other_units_get_a_warning():
    said = gr_ici("link --cfo 5000 --packets 1").err
    assert "spacings, not hertz" in said and "+8" in said
    assert "write 20M" in gr_ici("tx --seed 1 --packets 1 --out a.cf32 --sample-rate 20").err
    assert "write 915M" in gr_ici("rx a.cf32 --freq 915").err


def test_progress_shows_on_a_terminal_only():
    near, far = pty.openpty()
    termios.tcsetwinsize(far, (24, 80))
    shown = ""
    with started(*GR_ICI, "link", "--packets", "1e9", stderr=far):
        while "packet/s" not in shown:
            assert select.select([near], [], [], 30)[0]
            shown += os.read(near, 1000).decode(errors="replace")
    for end in (near, far):
        os.close(end)
    assert not gr_ici("compare --methods none --cfo 0 --ebn0 0 --workers 1 --out report").err
