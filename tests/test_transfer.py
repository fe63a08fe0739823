"""Files with an erasure code: the packets alone, with no samples."""

import hashlib
import itertools
import os
from pathlib import Path

import numpy as np
import pytest
import raptorq
from gnuradio.ici.transfer import FileSaver, FileSender
from gnuradio.ici.transfer.raptorq import repair_symbols
from hypothesis import given
from hypothesis import strategies as st

pytestmark = pytest.mark.usefixtures("here")

# "Hello, air!" as hi.txt, in packets of 20 bytes: the first of its three, and three repair packets.
VERSION_1 = """
8946010635637f000000000b0000000048656c6c6f2c206169722168692e74787435637f
8946010635637f000000000b00000003b4dfac8605267caaa3d4efb988eb3207ea324e54
8946010635637f000000000b000000045862d06c22b6fb6fc7313f4c733e1d938bc68faf
8946010635637f000000000b000000059789c4b231fdbd847b64918c3b42dd1b29757f86
"""


def packets_of(data, name="a.bin", **settings):
    Path(name).write_bytes(data)
    return FileSender(name, **settings).packets()


def save(packets):
    said = []
    saver = FileSaver("got", said.append)
    for packet in packets:
        saver.add(packet)
    saver.close()
    return saver, "\n".join(said)


def files():
    return {path.name: path.read_bytes() for path in Path("got").iterdir()}


def forged(data, name, file_len=None, digest=None):
    """One packet, written from docs/frame-format.md."""
    digest = digest or hashlib.sha256(data + name).digest()
    size = (file_len or len(data)).to_bytes(5, "big")
    return b"\x89F\x01" + bytes([len(name)]) + digest[:3] + size + bytes(4) + data + name + digest


def test_version_1_stays_readable_and_is_what_is_sent():
    pinned = [bytes.fromhex(line) for line in VERSION_1.split()]
    assert save(pinned)[0].is_whole and files() == {"hi.txt": b"Hello, air!"}
    sent = list(packets_of(b"Hello, air!", "hi.txt", packet_len=20, spare=1))
    assert [sent[0], *sent[3:]] == pinned


@pytest.mark.parametrize("n_source", [1, 7, 10, 333])
def test_repair_symbols_are_those_of_another_raptorq(rng, n_source):
    source = rng.integers(0, 256, (n_source, 64), np.uint8)
    theirs = raptorq.Encoder.with_defaults(source.tobytes(), 64).get_encoded_packets(20)[n_source:]
    ours = repair_symbols(source, range(n_source, n_source + 20))
    assert [bytes(row) for row in ours] == [packet[4:] for packet in theirs]


@pytest.mark.parametrize("file_len", [0, 1, 48_000, 200_001])
def test_a_late_start_and_a_long_stretch(rng, file_len):
    sent = list(packets_of(data := rng.bytes(file_len), spare=0.6))
    tenth = len(sent) // 10
    assert save(sent[tenth : 4 * tenth] + sent[5 * tenth :])[0].is_whole
    assert files() == {"a.bin": data}


@pytest.mark.parametrize("kept", ["a random third", "two in three"])
def test_a_tenth_more_is_enough(rng, kept):
    n_own = 3 * 1024 - 300
    sent = list(packets_of(data := rng.bytes(16 * n_own - 37), packet_len=16, spare=2.3))
    assert len(sent) == pytest.approx(3.3 * n_own, abs=1)
    chosen = (
        rng.permutation(len(sent)) if "random" in kept else np.flatnonzero(np.arange(len(sent)) % 3)
    )
    save(sent[index] for index in sorted(chosen[: int(1.1 * n_own)]))
    assert files() == {"a.bin": data}


def test_a_loop_sends_new_packets_and_can_be_joined_at_any_time(rng):
    sent = list(itertools.islice(packets_of(data := rng.bytes(9600), loop=True), 17_000))
    assert len(set(sent[:16384])) == 16384 and sent[16384:] == sent[:616]
    saver, said = save(sent[5000::50])
    assert files() == {"a.bin": data} and saver.sender_loops and said.count("saved") == 1


def test_too_few_leave_nothing_and_a_second_sending_mends_it(rng):
    sent = list(packets_of(data := rng.bytes(9600 - 37)))
    saver, said = save(sent[:60] * 3)
    assert "40 of its 100 packets are missing" in said and not saver.is_whole and not files()
    assert save(sent[:60] + sent[50:])[0].is_whole and files() == {"a.bin": data}


def test_a_block_that_fails_waits_for_one_more():
    sent = list(packets_of(bytes(range(250)), packet_len=29, spare=10))
    n_needed = set()
    for seed in range(1000):
        saver = FileSaver("got", len)
        for count, index in enumerate(np.random.default_rng(seed).permutation(len(sent)), 1):
            saver.add(sent[index])
            if saver.is_whole:
                n_needed.add(count)
                break
        if 11 in n_needed:
            break
    assert n_needed == {10, 11} and files() == {"a.bin": bytes(range(250))}


def test_files_and_other_traffic_mix(rng):
    sent = {name: rng.bytes(3000) for name in ("one", "two")}
    packets = [each for name, data in sent.items() for each in packets_of(data, name)]
    packets += [rng.bytes(112) for _ in range(50)]
    assert save(packets[index] for index in rng.permutation(len(packets)))[0].is_whole
    assert files() == sent


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        (b"../../out", "out"),
        (b"/tmp/x", "x"),
        (b"..", "_."),
        (b"", "unnamed"),
        (b".profile", "_profile"),
        (b"a\x1b[2J\n\x00\xff", "a_[2J___"),
        ("\N{RIGHT-TO-LEFT OVERRIDE}gpj.exe".encode(), "_gpj.exe"),
        (b"x" * 255, "x" * 255),
    ],
    ids=lambda value: str(value)[:14],
)
def test_a_name_is_only_a_name(here, name, saved):
    _, said = save([forged(b"data", name)])
    assert files() == {saved: b"data"} and said.isprintable() and os.listdir(here) == ["got"]


def test_nothing_is_replaced():
    Path("got").mkdir()
    Path("got/a.txt").symlink_to("../outside")
    Path("got/a (1).txt").write_bytes(b"mine")
    for data in (b"new", b"new", b"newer"):
        assert save([forged(data, b"a.txt"), forged(data, b"x" * 255)])[0].is_whole
    Path("got/a.txt").unlink()
    long = {"x" * 255: b"new", "x" * 251 + " (1)": b"newer"}
    assert files() == {"a (1).txt": b"mine", "a (2).txt": b"new", "a (3).txt": b"newer", **long}
    assert not Path("outside").exists()


def test_a_wrong_checksum_saves_nothing():
    saver, said = save([forged(b"data", b"a", digest=bytes(32))])
    assert "checksum" in said and not saver.is_whole and not files()


def test_a_size_over_the_limit_is_refused_at_once():
    saver = FileSaver("got", (said := []).append)
    saver.add(forged(b"x", b"a", file_len=2**40 - 1))
    assert "over the limit of 16 GiB" in said[0] and not saver.is_waiting and not files()
    with open("huge", "wb") as file:
        file.truncate(4 << 30)
    with pytest.raises(ValueError, match="raise the packet length"):
        FileSender("huge")


def test_a_flood_of_files_is_bounded():
    saver = FileSaver("got", len)
    for file_len in range(1000, 1500):
        saver.add(forged(b"x", b"a", file_len))
    assert len(saver.missing()) == 64 and saver.n_given_up == 436


def test_a_file_that_changes_is_an_error():
    packets = packets_of(bytes(1000))
    next(packets)
    Path("a.bin").write_bytes(bytes(10))
    with pytest.raises(ValueError, match="changed"):
        list(packets)


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 35), st.integers(0, 255)), max_size=9))
def test_damaged_packets_never_give_a_wrong_file(damage):
    packets = [bytearray(each) for each in packets_of(bytes(range(80)), packet_len=20, spare=1)]
    for index, place, value in damage:
        packets[index][place] = value
    saver, _ = save(map(bytes, packets[2:]))
    assert all(path.read_bytes() == bytes(range(80)) for path in saver.saved)
    assert (damage or saver.is_whole) and set(files()) <= {"a.bin"}
